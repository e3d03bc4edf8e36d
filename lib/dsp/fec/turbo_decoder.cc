// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/fec/turbo_decoder.h"

#include "dsp/core/checks.h"

#include <algorithm>
#include <limits>

namespace gr::ppmeq::dsp
{
namespace
{

constexpr int most_iterations = 1000;
constexpr size_t most_floats = 1 << 26;
// A punctured code near its threshold forgets its state more slowly than a channel does.
constexpr int code_overlap = 128;

int checked_symbols(const turbo_codeword& word, const link_siso& link)
{
    if (word.sent_bits() % link.bits() != 0) {
        refuse("a frame of ", word.sent_bits(),
               " bits does not fill whole symbols: give the turbo ", "code multiple=", link.bits());
    }
    const int symbols = word.sent_bits() / link.bits();
    // Beyond any code of rate 1/3, what is kept for each sent bit takes the place of samples.
    const size_t taken = size_t{4} * std::max(0, word.sent_bits() - (1 << 22));
    check_range("the floats in a frame", size_t{1} * symbols * link.width(),
                (link.graph().shape().memory + 1) * link.width(), most_floats - taken);
    return symbols;
}

} // namespace

turbo_decoder::turbo_decoder(const turbo_decoder_options& options, int rails)
    : d_word(options.turbo),
      d_link(options.link, rails, std::nullopt),
      d_constituent(d_word.constituent(), code_overlap),
      d_symbols(checked_symbols(d_word, d_link)),
      d_early_stop(options.early_stop),
      d_places(options.turbo.sent),
      d_samples(size_t{1} * d_symbols * d_link.width()),
      d_link_priors(d_places.size()),
      d_link_ratios(d_places.size()),
      d_channel_ratios(size_t{4} * d_word.steps()),
      d_code_ratios(d_channel_ratios.size()),
      d_code_priors(d_channel_ratios.size() / 2)
{
    set_max_iterations(options.max_iterations);
    for (int& place : d_places) {
        const int step = place / 2 - d_word.steps();
        if (place % 2 == 0 && step >= 0 && step < frame_bits()) {
            place = 2 * options.turbo.interleaver[step];
        }
    }
}

void turbo_decoder::set_max_iterations(int max_iterations)
{
    d_max_iterations = check_range("max_iterations", max_iterations, 1, most_iterations);
}

void turbo_decoder::decode(const float* samples, uint8_t* bits)
{
    std::copy_n(samples, d_samples.size(), d_samples.begin());
    std::fill_n(d_samples.begin(), d_link.graph().shape().memory * d_link.width(),
                std::numeric_limits<float>::quiet_NaN());
    std::fill(d_link_priors.begin(), d_link_priors.end(), 0.0F);
    std::fill(d_code_ratios.begin(), d_code_ratios.end(), 0.0F);
    std::fill_n(bits, frame_bits(), 0);
    for (d_iterations = 1;; ++d_iterations) {
        equalize();
        const bool first = decode_constituent(0, bits), second = decode_constituent(1, bits);
        const bool settled = d_iterations > 1 && !first && !second;
        if (d_iterations == d_max_iterations || (d_early_stop && settled)) {
            return;
        }
        feed_back();
    }
}

void turbo_decoder::equalize()
{
    d_link.module().run({d_samples.data(), d_link_priors.data(), d_symbols, 0, d_symbols}, true,
                        d_link_ratios.data());
    std::fill(d_channel_ratios.begin(), d_channel_ratios.end(), 0.0F);
    for (size_t i = 0; i < d_places.size(); ++i) {
        d_channel_ratios[d_places[i]] += d_link_ratios[i];
    }
}

bool turbo_decoder::decode_constituent(int which, uint8_t* bits)
{
    const int steps = d_word.steps(), count = frame_bits();
    const int* interleaver = d_word.code().interleaver.data();
    float* const priors = d_code_priors.data();
    float* const first = d_code_ratios.data();
    float* const second = first + 2 * steps;
    std::copy_n(&d_channel_ratios[which * 2 * steps], 2 * steps, priors);
    for (int i = 0; i < count; ++i) {
        const int place = 2 * interleaver[i];
        if (which == 0) {
            priors[place] += second[2 * i];
        } else {
            priors[2 * i] = d_channel_ratios[place] + first[place];
        }
    }
    float* const found = which == 0 ? first : second;
    d_constituent.run({nullptr, priors, steps, 0, steps, true, true}, true, found);
    bool changed = false;
    for (int i = 0; i < count; ++i) {
        const uint8_t decision = priors[2 * i] + found[2 * i] > 0 ? 1 : 0;
        uint8_t& bit = bits[which == 0 ? i : interleaver[i]];
        changed |= bit != decision;
        bit = decision;
    }
    return changed;
}

void turbo_decoder::feed_back()
{
    // d_channel_ratios becomes the posterior, from which each sent bit's own share is then taken
    // out.
    std::transform(d_channel_ratios.begin(), d_channel_ratios.end(), d_code_ratios.begin(),
                   d_channel_ratios.begin(), std::plus<>());
    const std::vector<int>& interleaver = d_word.code().interleaver;
    for (int i = 0; i < frame_bits(); ++i) {
        d_channel_ratios[2 * interleaver[i]] += d_code_ratios[2 * (d_word.steps() + i)];
    }
    for (size_t i = 0; i < d_places.size(); ++i) {
        d_link_priors[i] = d_channel_ratios[d_places[i]] - d_link_ratios[i];
    }
}

} // namespace gr::ppmeq::dsp
