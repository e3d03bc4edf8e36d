// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/trellis/mc_mlse.h"

#include "dsp/core/value_checks.h"

#include <algorithm>

namespace gr::ppmeq::dsp
{
namespace
{

using values = mc_mlse::values;

constexpr int max_channel_taps = 16384;

values checked_channel(const values& channel, int rails)
{
    check_range("the number of channel taps", channel.size(), 1, max_channel_taps);
    check_samples("channel", channel, rails);
    return channel;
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
    const int count = std::lround(std::pow(base, length));
    values blocks(count * length);
    for (int block = 0; block < count; ++block) {
        for (int k = length - 1, digits = block; k >= 0; --k, digits /= base) {
            blocks[block * length + k] = points[digits % base];
        }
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

viterbi make_decoder(const mc_mlse_options& options, int order, int rails)
{
    const polynomial_matrix& code = options.code;
    const int tail = code.order() * code.rows + static_cast<int>(options.channel.size()) - 1;
    return {{order, code.rows * rails, std::max(1, reach(code, options.channel))},
            {options.max_states, options.traceback,
             options.terminated ? std::optional(tail * rails) : std::nullopt, code.columns}};
}

} // namespace

mc_mlse::mc_mlse(const mc_mlse_options& options, int rails)
    : d_rails(rails),
      d_code(check_code(options.code, rails)),
      d_channel(checked_channel(options.channel, rails)),
      d_alphabet(blocks_of_points(options.points, d_code.columns, rails)),
      d_decoder(make_decoder(options, static_cast<int>(d_alphabet.size()) / d_code.columns, rails))
{
    combine(d_code, d_channel);
}

void mc_mlse::set_code(const polynomial_matrix& code)
{
    check_new_code(code, d_code, d_rails);
    combine(code, d_channel);
    d_code = code;
}

void mc_mlse::set_channel(const values& channel)
{
    combine(d_code, checked_channel(channel, d_rails));
    d_channel = channel;
}

void mc_mlse::combine(const polynomial_matrix& code, const values& channel)
{
    const link_shape& shape = d_decoder.graph().shape();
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
    d_decoder.set_responses(through_block_fir(shape, d_rails, d_alphabet, [&](int row, int column) {
        return combined[row * columns + column];
    }));
}

} // namespace gr::ppmeq::dsp
