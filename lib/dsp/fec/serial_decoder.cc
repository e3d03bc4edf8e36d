// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/fec/serial_decoder.h"

#include "dsp/core/exp_log.h"
#include "dsp/fec/soft_rows.h"

#include <algorithm>
#include <array>
#include <utility>

namespace gr::ppmeq::dsp
{
namespace
{

// Soft values can be confidently wrong, so the priors must be able to overrule them.
constexpr float least_soft = -12;
constexpr int inner_overlap_bits = 16;
constexpr int outer_overlap_parity_bits = 8;

labelled_trellis accumulator(int bits)
{
    std::vector<int> labels(2 << bits);
    for (size_t b = 0; b < labels.size(); ++b) {
        labels[b] = accumulator_label(b, bits);
    }
    return {2, 1 << bits, bits, 1 << bits, std::move(labels), {}};
}

labelled_trellis convolutional(const outer_code& code)
{
    std::vector<int> labels(2 << code.memory());
    for (size_t b = 0; b < labels.size(); ++b) {
        labels[b] = 2 * parity(b, code.first_taps) + parity(b, code.second_taps);
    }
    return {1 << code.memory(), 2, 2, 0, std::move(labels), {}};
}

//! The more a code is punctured, the more slowly it forgets its state.
int outer_overlap(const serial_code& code)
{
    const int parity_bits = code.interleaver.size() - code.info_bits;
    return 4 * code.outer.memory() + outer_overlap_parity_bits * code.info_bits / parity_bits;
}

//! For each step of the accumulator, the index of its first soft value.
std::vector<int> soft_places(const serial_code& code, bool bitwise)
{
    const int steps = bitwise ? code.symbol_bits : 1;
    std::vector<int> firsts(code.places.size() * steps);
    auto first = firsts.begin();
    for (const int place : code.places) {
        for (int step = 0; step < steps; ++step) {
            *first++ = bitwise ? place * steps + step : place << code.symbol_bits;
        }
    }
    return firsts;
}

} // namespace

serial_decoder::stage::stage(labelled_trellis trellis, int length, int overlap, bool terminated)
    : graph(std::move(trellis)),
      steps(length),
      kept(ceil_div(length, max_lanes)),
      lead(overlap),
      windows(graph, std::min(length, kept + 2 * overlap))
{
    windows.used = max_lanes;
    windows.steps = std::min(length, kept + 2 * overlap);
    for (int window = 0; window < max_lanes; ++window) {
        windows.ends[window] = begin(window) == 0 ? 1 : 0;
        windows.ends[max_lanes + window] =
            terminated && begin(window) + windows.steps == steps ? 1 : 0;
    }
    windows.ratios.assign(windows.priors.size() + 2, 1);
    windows.ratios[known_zero()] = 1 / largest_odds;
}

int serial_decoder::stage::begin(int window) const
{
    return std::clamp(window * kept - lead, 0, steps - windows.steps);
}

std::vector<int> serial_decoder::stage::places() const
{
    std::vector<int> all(size_t{1} * steps * graph.bits);
    for (int window = 0; window < max_lanes; ++window) {
        const int first = begin(window) * graph.bits;
        const int end = std::min(steps, (window + 1) * kept) * graph.bits;
        for (int i = window * kept * graph.bits; i < end; ++i) {
            all[i] = (i - first) * max_lanes + window;
        }
    }
    return all;
}

std::vector<int> serial_decoder::stage::fold(const std::vector<int>& values) const
{
    const int width = values.size() / steps, count = windows.steps * width;
    std::array<const int*, max_lanes> firsts{};
    for (int window = 0; window < max_lanes; ++window) {
        firsts[window] = values.data() + begin(window) * width;
    }
    std::vector<int> rows(size_t{max_lanes} * count);
    for (int i = 0; i < count; ++i) {
        for (int window = 0; window < max_lanes; ++window) {
            rows[i * max_lanes + window] = firsts[window][i];
        }
    }
    return rows;
}

serial_decoder::serial_decoder(const serial_code& code, bool bitwise)
    : d_bitwise(bitwise),
      d_info_bits(code.info_bits),
      d_inner(accumulator(bitwise ? 1 : code.symbol_bits),
              code.places.size() * (bitwise ? code.symbol_bits : 1),
              ceil_div(inner_overlap_bits, bitwise ? 1 : code.symbol_bits),
              false),
      d_outer(convolutional(code.outer),
              code.info_bits + code.outer.memory(),
              outer_overlap(code),
              true),
      d_firsts(d_inner.fold(soft_places(code, bitwise))),
      d_counted(size_t{max_lanes} * d_outer.windows.steps)
{
    while ((code.outer.first_taps ^ code.outer.second_taps) >> (d_delay + 1) != 0) {
        ++d_delay;
    }
    const std::vector<int> outputs = code.outer.sources(code.info_bits);
    const std::vector<int> inner = d_inner.places(), outer = d_outer.places();
    std::vector<int> to_inner(inner.size(), d_outer.known_zero());
    std::vector<int> to_outer(outer.size(), d_inner.unknown());
    std::vector<int> inner_copies(inner.size(), d_inner.unknown()), outer_copies = to_outer;
    const bool repeats = code.outer.copies.find('2') != std::string::npos;
    for (size_t j = 0; j < outputs.size(); ++j) {
        const int output = outputs[code.interleaver[j]];
        to_inner[j] = outer[output];
        outer_copies[output] = std::exchange(to_outer[output], inner[j]);
    }
    for (size_t j = 0; repeats && j < outputs.size(); ++j) {
        const int output = outputs[code.interleaver[j]];
        inner_copies[j] = to_outer[output] == inner[j] ? outer_copies[output] : to_outer[output];
    }
    d_inner.sources = d_inner.fold(to_inner);
    d_outer.sources = d_outer.fold(to_outer);
    if (repeats) {
        d_inner.copies = d_inner.fold(inner_copies);
        d_outer.copies = d_outer.fold(outer_copies);
    }
    for (size_t i = 0; i < outer.size(); i += 2) {
        d_counted[outer[i] / (2 * max_lanes) * max_lanes + outer[i] % max_lanes] = 1;
    }
}

void serial_decoder::reset()
{
    for (stage* part : {&d_inner, &d_outer}) {
        std::fill_n(part->windows.ratios.begin(), part->windows.priors.size(), 1.0F);
    }
}

void serial_decoder::receive(const float* soft)
{
    floats& samples = d_inner.windows.samples;
    gather_likelihoods(soft, d_firsts.data(), d_inner.windows.steps, soft_width(), least_soft,
                       samples.data());
    exponentiate(samples.data(), samples.size(), 0);
}

void serial_decoder::run(stage& part, const stage& other)
{
    floats& priors = part.windows.priors;
    gather(other.windows.ratios.data(), part.sources.data(), priors.size(), false, priors.data());
    gather(d_inner.windows.ratios.data(), part.copies.data(), part.copies.size(), true,
           priors.data());
    sweep_odds(part.graph, part.windows);
}

float serial_decoder::iterate()
{
    run(d_inner, d_outer);
    run(d_outer, d_inner);
    return expected_errors(d_outer.windows.priors.data(), d_outer.windows.ratios.data(),
                           d_counted.data(), d_outer.windows.steps) /
           (2.0F * d_outer.steps);
}

void serial_decoder::decide(std::vector<uint8_t>& bytes) const
{
    const float* priors = d_outer.windows.priors.data();
    const float* ratios = d_outer.windows.ratios.data();
    bytes.assign(ceil_div(d_info_bits, 8), 0);
    for (int window = 0, bit = 0, byte = 0; window < max_lanes; ++window) {
        const int end = std::min(d_info_bits, (window + 1) * d_outer.kept - d_delay);
        int i = (bit + d_delay - d_outer.begin(window)) * 2 * max_lanes + window;
        for (; bit < end; ++bit, i += 2 * max_lanes) {
            const int j = i + max_lanes;
            const bool one = (priors[i] * ratios[i] > 1) != (priors[j] * ratios[j] > 1);
            byte = (2 * byte + (one ? 1 : 0)) & 0xFF;
            bytes[bit / 8] = byte << (7 - bit % 8);
        }
    }
}

void serial_decoder::posteriors(float* probabilities)
{
    floats& found = d_inner.windows.posteriors;
    found.resize(d_inner.windows.samples.size());
    run(d_inner, d_outer);
    const int order = d_inner.graph.fan;
    for (int step = 0; step < d_inner.steps; ++step) {
        const int window = step / d_inner.kept, row = step - d_inner.begin(window);
        float* out = probabilities + d_firsts[row * max_lanes + window];
        for (int symbol = d_bitwise ? 1 : 0; symbol < order; ++symbol) {
            *out++ = found[(row * order + symbol) * max_lanes + window];
        }
    }
    found.clear();
}

} // namespace gr::ppmeq::dsp
