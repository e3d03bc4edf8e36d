// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/trellis/viterbi.h"

#include "dsp/core/checks.h"
#include "dsp/core/float_hygiene.h"
#include "dsp/core/vector_ops.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace gr::ppmeq::dsp
{
namespace
{

constexpr int most_branch_bytes = 1 << 26; // in one traceback
constexpr int most_traceback = 1 << 18;
constexpr int batch_floats = 4096; // the samples stay in the first-level cache

int checked_traceback(const trellis& graph, std::optional<int> given)
{
    const int memory = graph.shape().memory;
    const int most = std::min(most_traceback, most_branch_bytes / graph.states());
    if (memory > most) {
        refuse("the channel, with any code, reaches ", memory,
               " later symbols, and the limit with ", graph.states(), " states is ", most);
    }
    return check_range("traceback", given.value_or(std::min(most, 32 + 8 * memory)), memory, most);
}

} // namespace

std::vector<uint8_t> digit_table(int order, int digits)
{
    const int base = std::lround(std::pow(order, 1.0 / digits));
    std::vector<uint8_t> table(order * digits);
    for (int symbol = 0; symbol < order; ++symbol) {
        for (int k = digits - 1, rest = symbol; k >= 0; --k, rest /= base) {
            table[symbol * digits + k] = rest % base;
        }
    }
    return table;
}

viterbi::viterbi(const link_shape& shape, const viterbi_options& options)
    : d_graph(shape, options.max_states),
      d_paths(d_graph),
      d_traceback(checked_traceback(d_graph, options.traceback)),
      d_window(3 * d_traceback),
      d_tail(options.tail),
      d_digits(options.digits),
      d_digit_table(digit_table(shape.order, d_digits)),
      d_samples(d_tail.value_or(0) + ceil_div(batch_floats, shape.width) * shape.width),
      d_residual(d_tail.value_or(0) + shape.width),
      d_branches(size_t{1} * d_window * d_graph.states() + max_lanes),
      d_symbols(d_window * d_digits),
      d_starting(shape.memory)
{
}

int viterbi::push(const float* samples, size_t count)
{
    const flush_denormals guard;
    const int width = d_graph.shape().width, tail = d_tail.value_or(0);
    const size_t wanted =
        std::min(d_samples.size(), size_t{1} * (d_window - d_steps) * width + tail);
    const int taken = std::min(count, wanted - d_held);
    copy_sanitized(d_samples.data() + d_held, samples, taken);
    d_held += taken;

    if (const int blocks = (d_held - tail) / width; blocks > 0) {
        extend(blocks);
        d_held -= blocks * width;
        std::copy_n(d_samples.begin() + blocks * width, d_held, d_samples.begin());
    }
    if (d_steps == d_window) {
        const float* costs = d_paths.costs.data();
        trace_back(std::min_element(costs, costs + d_graph.states()) - costs,
                   d_window - d_traceback);
        std::copy(branches_at(d_window - d_traceback), branches_at(d_window), branches_at(0));
        d_steps = d_traceback;
    }
    return taken;
}

void viterbi::extend(int count)
{
    // The tables have no state for silence, so even an exact trellis starts with feedback.
    const int fed_back = d_graph.exact() ? std::min(count, d_starting) : count;
    if (fed_back > 0) {
        extend_by_feedback(d_graph, d_paths, d_samples.data(), fed_back, branches_at(d_steps));
        d_starting = std::max(0, d_starting - fed_back);
    }
    if (fed_back < count) {
        extend_by_table(d_graph, d_paths, &d_samples[fed_back * d_graph.shape().width],
                        count - fed_back, branches_at(d_steps + fed_back));
    }
    d_steps += count;
}

void viterbi::trace_back(int state, int decided)
{
    // Locals, since a store of a byte could change any member for all the compiler knows.
    const int states = d_graph.states(), order = d_graph.shape().order, groups = states / order;
    const int32_t* const predecessors = d_graph.predecessors();
    const uint8_t* row = branches_at(d_steps);
    uint8_t* const symbols = d_symbols.data();
    for (int step = d_steps - 1; step >= 0; --step) {
        row -= states;
        const int older = predecessors[state];
        symbols[step] = state - older * order;
        state = older + row[state] * groups;
    }
    if (d_digits > 1) {
        expand_to_digits(decided);
    }
    d_decided = decided * d_digits;
    d_popped = 0;
}

void viterbi::expand_to_digits(int count)
{
    const int digits = d_digits;
    const uint8_t* const table = d_digit_table.data();
    uint8_t* const symbols = d_symbols.data();
    for (int step = count - 1; step >= 0; --step) {
        const uint8_t* entry = table + symbols[step] * digits;
        for (int k = 0; k < digits; ++k) {
            symbols[step * digits + k] = entry[k];
        }
    }
}

double viterbi::closing_cost(int state)
{
    const auto [order, width, memory] = d_graph.shape();
    std::copy_n(d_samples.begin(), d_held, d_residual.begin());
    for (int lag = 1; lag <= std::min(memory, d_steps); ++lag) {
        const float* echo = d_graph.response(d_graph.newest_symbol(state)) + lag * width;
        for (int i = 0; i < std::min(d_held, (memory + 1 - lag) * width); ++i) {
            d_residual[i] -= echo[i];
        }
        state = d_graph.predecessor(state, branches_at(d_steps - lag)[state]);
    }
    // Silence follows; or, unless the stream is known to end so, the start of any symbol.
    const float* residual = d_residual.data();
    float gain = 0;
    for (int symbol = 0; !d_tail && symbol < order; ++symbol) {
        const float* onset = d_graph.response(symbol);
        gain = std::max(gain, 2 * dot(residual, onset, d_held) - dot(onset, onset, d_held));
    }
    return static_cast<double>(dot(residual, residual, d_held)) - gain;
}

void viterbi::finish()
{
    const flush_denormals guard;
    int best = 0;
    double least = std::numeric_limits<double>::infinity();
    for (int state = 0; state < d_graph.states(); ++state) {
        const double cost = d_paths.costs[state] + (d_held > 0 ? closing_cost(state) : 0);
        if (cost < least) {
            least = cost;
            best = state;
        }
    }
    trace_back(best, d_steps);
    d_paths.clear();
    d_held = d_steps = 0;
    d_starting = d_graph.shape().memory;
}

int viterbi::pop(uint8_t* symbols, int room)
{
    const int count = std::min(room, ready());
    std::copy_n(d_symbols.begin() + d_popped, count, symbols);
    d_popped += count;
    return count;
}

void viterbi::decode(const float* samples, size_t count, bool end, std::vector<uint8_t>& symbols)
{
    const auto drain = [&] {
        symbols.insert(symbols.end(), d_symbols.begin() + d_popped, d_symbols.begin() + d_decided);
        d_popped = d_decided;
    };
    drain();
    for (size_t done = 0; done < count; drain()) {
        done += push(samples + done, count - done);
    }
    if (end) {
        finish();
        drain();
    }
}

} // namespace gr::ppmeq::dsp
