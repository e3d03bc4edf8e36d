// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/trellis/trellis.h"

#include "dsp/core/checks.h"
#include "dsp/core/float_hygiene.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace gr::ppmeq::dsp
{
namespace
{

constexpr int most_states = 1 << 16;
constexpr int most_branches = 1 << 20;
constexpr int most_floats = 1 << 24; // in the echoes of all the states
constexpr float least_peak = 1e-12F; // squares stay normal floats

//! How many symbols a state holds.
int checked_state_symbols(const link_shape& shape, std::optional<int> max_states)
{
    const int order = check_order(shape.order);
    int symbols = shape.memory;
    if (max_states) {
        check_range("max_states", *max_states, order, std::numeric_limits<int>::max());
        symbols = 1;
        for (int64_t next = order * order; next <= *max_states && symbols < shape.memory;
             next *= order) {
            ++symbols;
        }
    }
    const double states = std::pow(order, symbols);
    const double echo = (shape.memory + 1.0) * shape.width;
    const int limit = std::min<double>(
        {most_states, std::floor(1.0 * most_branches / order), std::floor(most_floats / echo)});
    if (states > limit) {
        const std::string count =
            states < 1e15 ? " = " + std::to_string(std::llround(states)) : std::string();
        refuse("the trellis would have ", order, "^", symbols, count,
               " states, and the limit at these sizes is ", limit,
               limit < order ? ": use fewer samples per symbol, or a shorter channel"
                             : ": set max_states to that or less");
    }
    return symbols;
}

} // namespace

trellis::trellis(const link_shape& shape, std::optional<int> max_states)
    : d_shape(shape),
      d_state_symbols(checked_state_symbols(shape, max_states)),
      d_states(static_cast<int>(std::lround(std::pow(shape.order, d_state_symbols)))),
      d_groups(d_states / shape.order),
      d_predecessors(stride()),
      d_responses(shape.order * response_stride()),
      d_onsets(shape.width * padded(shape.order))
{
    for (int state = 0; state < stride(); ++state) {
        d_predecessors[state] = std::min(state, d_states - 1) / shape.order;
    }
    if (exact()) {
        d_energies.assign(shape.order * stride(), std::numeric_limits<float>::infinity());
        d_correlators.resize(shape.width * (stride() + padded(shape.order)));
    }
}

void trellis::set_responses(const symbol_responses& responses)
{
    const float* first = responses.of(0);
    const float* last = first + d_shape.order * responses.length();
    if (!std::all_of(first, last, [](float v) { return std::fabs(v) <= max_sample; }) ||
        std::none_of(first, last, [](float v) { return std::fabs(v) >= least_peak; })) {
        refuse("channel must be finite, and give a largest sample from ", least_peak, " to ",
               max_sample);
    }
    for (int symbol = 0; symbol < d_shape.order; ++symbol) {
        std::copy_n(responses.of(symbol), responses.length(),
                    &d_responses[symbol * response_stride()]);
        for (int i = 0; i < d_shape.width; ++i) {
            d_onsets[i * padded(d_shape.order) + symbol] = responses.of(symbol)[i];
        }
    }
    if (exact()) {
        tabulate_branches(responses);
    }
}

void trellis::tabulate_branches(const symbol_responses& responses)
{
    const auto [order, width, memory] = d_shape;
    const int columns = stride() + padded(order);
    std::vector<float> known(width); // the part of a block that the new state fixes
    for (int state = 0; state < d_states; ++state) {
        std::fill(known.begin(), known.end(), 0.0F);
        for (int lag = 0, digits = state; lag < memory; ++lag, digits /= order) {
            const float* share = responses.of(digits % order, lag);
            std::transform(known.begin(), known.end(), share, known.begin(), std::plus<>());
        }
        for (int i = 0; i < width; ++i) {
            d_correlators[i * columns + state] = -2 * known[i];
        }
        for (int branch = 0; branch < order; ++branch) {
            const float* oldest = responses.of(branch, memory);
            double energy = 0;
            for (int i = 0; i < width; ++i) {
                const double sample = known[i] + oldest[i];
                energy += sample * sample;
            }
            d_energies[branch * stride() + state] = energy;
        }
    }
    for (int branch = 0; branch < order; ++branch) {
        for (int i = 0; i < width; ++i) {
            d_correlators[i * columns + stride() + branch] = -2 * responses.of(branch, memory)[i];
        }
    }
}

} // namespace gr::ppmeq::dsp
