// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/trellis/survivors.h"

#include <algorithm>
#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/trellis/survivors.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::ppmeq::dsp::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;
using tag = hn::CappedTag<float, max_lanes>;
using int_tag = hn::RebindToSigned<tag>;
using vec = hn::Vec<tag>;
using int_vec = hn::Vec<int_tag>;

constexpr float infinity = std::numeric_limits<float>::infinity();
constexpr unsigned rebase_period = 8;

//! Keeps the least cost near zero, where floats are fine enough.
HWY_INLINE void rebase(float* costs, int states)
{
    const tag d;
    const int lanes = hn::Lanes(d);
    vec least = hn::Load(d, costs);
    for (int j = lanes; j < states; j += lanes) {
        least = hn::Min(least, hn::Load(d, costs + j));
    }
    least = hn::MinOfLanes(d, least);
    for (int j = 0; j < states; j += lanes) {
        hn::Store(hn::Sub(hn::Load(d, costs + j), least), d, costs + j);
    }
}

HWY_INLINE void keep_better(vec cost, int branch, vec& best, int_vec& winner)
{
    const int_tag di;
    winner = hn::IfThenElse(hn::RebindMask(di, hn::Lt(cost, best)), hn::Set(di, branch), winner);
    best = hn::Min(cost, best);
}

HWY_INLINE void store_branches(int_vec winner, uint8_t* branches)
{
    const hn::Rebind<uint8_t, tag> bytes;
    hn::StoreU(hn::DemoteTo(bytes, winner), bytes, branches);
}

HWY_INLINE vec correlate(const float* block, int width, const float* column, int columns)
{
    const tag d;
    vec sum = hn::Mul(hn::Set(d, block[0]), hn::Load(d, column));
    for (int i = 1; i < width; ++i) {
        sum = hn::MulAdd(hn::Set(d, block[i]), hn::Load(d, column + i * columns), sum);
    }
    return sum;
}

//! extend_by_table() for states that fit in one vector, which then stays in a register.
HWY_INLINE void extend_in_register(
    const trellis& graph, survivors& paths, const float* blocks, int count, uint8_t* branches)
{
    const tag d;
    const int_tag di;
    const int order = graph.shape().order, width = graph.shape().width, states = graph.states();
    const float* const correlators = graph.correlators();
    const float* const energies = graph.energies();
    float* const oldest = paths.scratch.data();
    const int_vec first = hn::LoadU(di, graph.predecessors()), groups = hn::Set(di, states / order);
    vec costs = hn::Load(d, paths.costs.data());
    unsigned steps = paths.steps;

    for (int n = 0; n < count; ++n, blocks += width, branches += states) {
        hn::Store(correlate(blocks, width, correlators + max_lanes, 2 * max_lanes), d, oldest);
        const vec shared = correlate(blocks, width, correlators, 2 * max_lanes);
        int_vec from = first, winner = hn::Zero(di);
        vec best = hn::Add(hn::TableLookupLanes(costs, hn::IndicesFromVec(d, from)),
                           hn::Add(hn::Add(hn::Load(d, energies), hn::Set(d, oldest[0])), shared));
        for (int k = 1; k < order; ++k) {
            from = hn::Add(from, groups);
            const vec own = hn::Add(hn::Load(d, energies + k * max_lanes), hn::Set(d, oldest[k]));
            const vec before = hn::TableLookupLanes(costs, hn::IndicesFromVec(d, from));
            keep_better(hn::Add(before, hn::Add(own, shared)), k, best, winner);
        }
        store_branches(winner, branches);
        costs = ++steps % rebase_period == 0 ? hn::Sub(best, hn::MinOfLanes(d, best)) : best;
    }
    hn::Store(costs, d, paths.costs.data());
    paths.steps = steps;
}

void extend_by_table(
    const trellis& graph, survivors& paths, const float* blocks, int count, uint8_t* branches)
{
    const tag d;
    const int_tag di;
    const int lanes = hn::Lanes(d);
    const int order = graph.shape().order, width = graph.shape().width;
    const int states = graph.states(), groups = states / order, stride = graph.stride();
    if (states <= lanes) {
        extend_in_register(graph, paths, blocks, count, branches);
        return;
    }
    const int columns = stride + padded(order);
    const float* const correlators = graph.correlators();
    const float* const energies = graph.energies();
    const int32_t* const predecessors = graph.predecessors();
    float* const oldest = paths.scratch.data();
    float* costs = paths.costs.data();
    float* next = paths.next_costs.data();
    // The predecessors of a vector of states are neighbours, so a load and a shuffle fetch them.
    // Where they lie within one vector as it was stored, loading that one avoids a stall.
    const int alignment = (order & (order - 1)) == 0 ? ~(lanes - 1) : ~0;

    for (int n = 0; n < count; ++n, blocks += width, branches += states) {
        for (int k = 0; k < order; k += lanes) {
            hn::Store(correlate(blocks, width, correlators + stride + k, columns), d, oldest + k);
        }
        for (int j = 0; j < states; j += lanes) {
            const int first = predecessors[j];
            const int_vec from = hn::LoadU(di, predecessors + j);
            vec best = hn::Set(d, infinity);
            int_vec winner = hn::Zero(di);
            for (int k = 0; k < order; ++k) {
                const int base = (first + k * groups) & alignment;
                const auto shuffle =
                    hn::IndicesFromVec(d, hn::Add(from, hn::Set(di, k * groups - base)));
                const vec branch =
                    hn::Add(hn::Load(d, energies + k * stride + j), hn::Set(d, oldest[k]));
                const vec before = hn::TableLookupLanes(hn::LoadU(d, costs + base), shuffle);
                keep_better(hn::Add(before, branch), k, best, winner);
            }
            hn::Store(hn::Add(best, correlate(blocks, width, correlators + j, columns)), d,
                      next + j);
            store_branches(winner, branches + j);
        }
        std::swap(costs, next);
        if (++paths.steps % rebase_period == 0) {
            rebase(costs, states);
        }
    }
    if (count % 2 == 1) {
        paths.costs.swap(paths.next_costs);
    }
}

//! Chooses the branch into each state. The echoes have had the received block taken off.
HWY_INLINE void select_by_echo(const trellis& graph, survivors& paths, uint8_t* branches)
{
    const tag d;
    const int lanes = hn::Lanes(d);
    const int order = graph.shape().order, width = graph.shape().width;
    const int groups = graph.states() / order, columns = padded(order);
    const int stride = graph.response_stride();
    for (int group = 0; group < groups; ++group) {
        for (int s = 0; s < order; s += lanes) {
            vec best = hn::Set(d, infinity);
            int_vec winner = hn::Zero(int_tag());
            for (int k = 0, from = group; k < order; ++k, from += groups) {
                const float* echo = &paths.echoes[from * stride];
                vec cost = hn::Set(d, paths.costs[from]);
                for (int i = 0; i < width; ++i) {
                    const vec miss =
                        hn::Add(hn::Set(d, echo[i]), hn::Load(d, graph.onsets() + i * columns + s));
                    cost = hn::MulAdd(miss, miss, cost);
                }
                keep_better(cost, k, best, winner);
            }
            // Lanes beyond the group are written again by the next one, or are padding.
            best = hn::IfThenElse(hn::FirstN(d, std::min(lanes, order - s)), best,
                                  hn::Set(d, infinity));
            hn::StoreU(best, d, &paths.next_costs[group * order + s]);
            store_branches(winner, branches + group * order + s);
        }
    }
}

void extend_by_feedback(
    const trellis& graph, survivors& paths, const float* blocks, int count, uint8_t* branches)
{
    const tag d;
    const int lanes = hn::Lanes(d);
    const int width = graph.shape().width, length = graph.shape().memory * width;
    const int states = graph.states(), stride = graph.response_stride();
    float* const block = paths.scratch.data();
    std::fill(paths.scratch.begin(), paths.scratch.end(), 0.0F);

    for (int n = 0; n < count; ++n, blocks += width, branches += states) {
        std::copy_n(blocks, width, block);
        for (int j = 0; j < states; ++j) {
            float* echo = &paths.echoes[j * stride];
            for (int i = 0; i < width; i += lanes) {
                hn::Store(hn::Sub(hn::Load(d, echo + i), hn::Load(d, block + i)), d, echo + i);
            }
        }
        select_by_echo(graph, paths, branches);
        for (int j = 0; j < states; ++j) {
            const float* older = &paths.echoes[graph.predecessor(j, branches[j]) * stride + width];
            const float* own = graph.response(graph.newest_symbol(j)) + width;
            float* echo = &paths.next_echoes[j * stride];
            for (int i = 0; i < length; i += lanes) {
                hn::Store(hn::Add(hn::LoadU(d, older + i), hn::LoadU(d, own + i)), d, echo + i);
            }
        }
        paths.costs.swap(paths.next_costs);
        paths.echoes.swap(paths.next_echoes);
        rebase(paths.costs.data(), states);
    }
}

} // namespace gr::ppmeq::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::ppmeq::dsp
{

HWY_EXPORT(extend_by_table);
HWY_EXPORT(extend_by_feedback);

survivors::survivors(const trellis& graph)
    : costs(graph.stride() + max_lanes),
      next_costs(costs.size()),
      echoes(graph.states() * graph.response_stride()),
      next_echoes(echoes.size()),
      scratch(padded(std::max(graph.shape().order, graph.shape().width)))
{
    clear();
}

void survivors::clear()
{
    std::fill(costs.begin(), costs.end(), std::numeric_limits<float>::infinity());
    next_costs = costs;
    costs[0] = 0;
    std::fill(echoes.begin(), echoes.end(), 0.0F);
    steps = 0;
}

void extend_by_table(
    const trellis& graph, survivors& paths, const float* blocks, int count, uint8_t* branches)
{
    HWY_DYNAMIC_DISPATCH(extend_by_table)(graph, paths, blocks, count, branches);
}

void extend_by_feedback(
    const trellis& graph, survivors& paths, const float* blocks, int count, uint8_t* branches)
{
    HWY_DYNAMIC_DISPATCH(extend_by_feedback)(graph, paths, blocks, count, branches);
}

} // namespace gr::ppmeq::dsp
#endif
