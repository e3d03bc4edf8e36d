// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/trellis/mlse.h"

#include "dsp/core/value_checks.h"

#include <algorithm>

namespace gr::ppmeq::dsp
{
namespace
{

using values = mlse::values;

constexpr int max_channel_taps = 16384;
constexpr int max_chips = 4096;

//! Returns the number of taps.
int check_channel(const values& channel, int rails, int most = max_channel_taps)
{
    check_range("the number of channel taps", channel.size(), 1, most);
    check_samples("channel", channel, rails);
    return channel.size();
}

values checked_alphabet(const ppm_mlse_options& options, int rails)
{
    const size_t order = check_order(options.order);
    if (options.symbols.empty()) {
        values pulses(order * order);
        for (size_t symbol = 0; symbol < order; ++symbol) {
            pulses[symbol * order + symbol] = 1;
        }
        return pulses;
    }
    if (options.symbols.size() % order != 0 || options.symbols.size() / order > max_chips) {
        refuse("the signal set must have ", order, " symbols of 1 to ", max_chips, " chips");
    }
    check_samples("the signal set", options.symbols, rails);
    return options.symbols;
}

mlse::model model_of(const ppm_mlse_options& options, int rails)
{
    const int sps = check_range("sps", options.sps, 1, max_sps);
    values alphabet = checked_alphabet(options, rails);
    const int span = static_cast<int>(alphabet.size()) / options.order * sps;
    // The samples of a symbol beyond its own block.
    const int spill = std::max(0, check_channel(options.channel, rails) - sps);
    const link_shape shape{options.order, span * rails, std::max(1, ceil_div(spill, span))};
    return {std::move(alphabet), shape, spill * rails, 1};
}

//! Block s holds the digits of s in the base of the constellation's size, the highest first.
values blocks_of_points(const values& points, int length, int rails)
{
    const int base = check_range("the size of constellation", points.size(), 2, max_order);
    check_samples("constellation", points, rails);
    if (std::pow(base, length) > max_order) {
        refuse("the trellis would have ", base, "^", length, " branches from each state, and the ",
               "limit is ", max_order, ": use a smaller constellation, or a code of fewer columns");
    }
    values blocks;
    for (const int digit : digit_table(std::lround(std::pow(base, length)), length)) {
        blocks.push_back(points[digit]);
    }
    return blocks;
}

//! The samples that a block sends, without the zeros at their end, which need no states.
int samples_sent(const polynomial_matrix& code)
{
    const values& all = code.coefficients;
    const auto last = std::find_if(all.rbegin(), all.rend(), [](auto v) { return v != 0.0F; });
    if (last == all.rend()) {
        refuse("code must have a coefficient that is not zero");
    }
    return ceil_div(all.rend() - last, code.columns);
}

//! The later blocks that a block reaches.
int reach(const polynomial_matrix& code, const values& channel)
{
    return ceil_div(samples_sent(code) + static_cast<int>(channel.size()) - 1, code.rows) - 1;
}

mlse::model model_of(const mc_mlse_options& options, int rails)
{
    const polynomial_matrix code = check_code(options.code, rails);
    const int tail = code.order() * code.rows + check_channel(options.channel, rails) - 1;
    values alphabet = blocks_of_points(options.points, code.columns, rails);
    const link_shape shape{static_cast<int>(alphabet.size()) / code.columns, code.rows * rails,
                           std::max(1, reach(code, options.channel))};
    return {std::move(alphabet), shape, tail * rails, code.columns};
}

} // namespace

template <class Options>
mlse::mlse(model link, const Options& options, int rails)
    : viterbi(link.shape,
              {options.max_states, options.traceback,
               options.terminated ? std::optional(link.tail) : std::nullopt, link.digits}),
      d_rails(rails),
      d_model(std::move(link))
{
}

template <class Tap>
void mlse::set_filter(const values& channel, const Tap& tap)
{
    symbol_responses responses(d_model.shape);
    const int inputs = d_model.alphabet.size() / d_model.shape.order;
    const int rows = responses.length() / d_rails;
    for (int symbol = 0; symbol < d_model.shape.order; ++symbol) {
        float* response = responses.of(symbol);
        for (int column = 0; column < inputs; ++column) {
            const std::complex<float> value = d_model.alphabet[symbol * inputs + column];
            for (int row = 0; value != 0.0F && row < rows; ++row) {
                const std::complex<float> share = value * tap(row, column);
                response[row * d_rails] += share.real();
                if (d_rails == 2) {
                    response[row * d_rails + 1] += share.imag();
                }
            }
        }
    }
    set_responses(responses);
    d_channel = channel;
}

ppm_mlse::ppm_mlse(const ppm_mlse_options& options, int rails)
    : mlse(model_of(options, rails), options, rails), d_sps(options.sps)
{
    set_channel(options.channel);
}

void ppm_mlse::set_channel(const values& channel)
{
    const int most = graph().shape().memory * samples_per_symbol() + d_sps;
    const int taps = check_channel(channel, d_rails, most);
    set_filter(channel, [&](int row, int chip) {
        const int tap = row - chip * d_sps;
        return tap >= 0 && tap < taps ? channel[tap] : 0.0F;
    });
}

mc_mlse::mc_mlse(const mc_mlse_options& options, int rails)
    : mlse(model_of(options, rails), options, rails), d_code(options.code)
{
    combine(d_code, options.channel);
}

void mc_mlse::set_code(const polynomial_matrix& code)
{
    check_new_code(code, d_code, d_rails);
    combine(code, channel());
    d_code = code;
}

void mc_mlse::set_channel(const values& channel)
{
    check_channel(channel, d_rails);
    combine(d_code, channel);
}

void mc_mlse::combine(const polynomial_matrix& code, const values& channel)
{
    const link_shape& shape = graph().shape();
    if (const int blocks = reach(code, channel); blocks > shape.memory) {
        refuse("code and channel must reach no more than ", shape.memory, " later blocks, not ",
               blocks, ": pad the first channel with zeros to make room");
    }
    // Column k of C[0] stacked on C[1] and so on is that column of the code through the channel.
    const int columns = code.columns, sent = samples_sent(code);
    values combined(size_t{1} * (shape.memory + 1) * code.rows * columns);
    for (int entry = 0; entry < sent * columns; ++entry) {
        for (size_t tap = 0; tap < channel.size(); ++tap) {
            combined[entry + tap * columns] += code.coefficients[entry] * channel[tap];
        }
    }
    set_filter(channel, [&](int row, int column) { return combined[row * columns + column]; });
}

} // namespace gr::ppmeq::dsp
