// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * The block DFE for small alphabets. A vector holds one output of consecutive symbols, so no lane
 * is empty and the forward filter is a plain matrix product.
 *
 * Each decision needs those before it. So all are guessed, and then made again from the guesses
 * until none changes. Every round puts at least one more symbol right, and only the decisions of
 * the serial DFE survive a round; two or three rounds are usual. A lane's arithmetic does not
 * depend on its place, so neither does the result on how the stream was cut.
 */
#include "dsp/dfe/ppm/stages.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/dfe/ppm/simd_across_symbols.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// After foreach_target.h, for every instruction set.
#include "dsp/core/transpose-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::ppmeq::dsp::HWY_NAMESPACE
{
// It takes 8 lanes or more to gain, and vectors of a fixed size, which can stand in arrays.
#if HWY_TARGET <= HWY_AVX2
namespace
{

using tag = hn::ScalableTag<float>;
using vec = hn::Vec<tag>;
using int_tag = hn::RebindToSigned<tag>;
using int_vec = hn::Vec<int_tag>;

constexpr int lanes = hn::MaxLanes(tag());
constexpr int most_outputs = 8;
constexpr int most_lags = 64;

//! Where things lie in the scratch. A plane has one value for each symbol.
struct layout {
    static constexpr int output_pitch = max_piece + max_lanes;

    layout(const dfe_view& v, int hop)
        : phases(std::min(hop, v.window)),
          depth(ceil_div(v.window, hop)),
          input_pitch(padded(max_piece + depth) | max_lanes), // odd, to spread over the cache
          table_pitch(v.lags * lanes),
          weighed(outputs + v.stride * output_pitch),
          tables(weighed + v.stride * output_pitch),
          weighed_tables(tables + v.stride * table_pitch),
          inputs(weighed_tables + v.stride * table_pitch),
          size(inputs + (phases + 3) * input_pitch)
    {
    }

    int phases, depth, input_pitch, table_pitch;
    int outputs = 0, weighed, tables, weighed_tables, inputs, size;
};

//! Float p of hop k goes to place k of plane p. Reads only `length` floats.
HWY_NOINLINE void
split_input(const float* input, ptrdiff_t hop, int length, const layout& at, float* planes)
{
    const int columns = (at.phases + 3) / 4 * 4;
    const ptrdiff_t pitch = at.input_pitch;
    ptrdiff_t left = length;
    for (; (lanes - 1) * hop + columns <= left; left -= lanes * hop) {
        int p = 0;
        for (; p + lanes <= columns; p += lanes) {
            transpose_square(tag(), input + p, hop, planes + p * pitch, pitch);
        }
        for (; p < columns; p += 4) {
            transpose(tag(), input + p, hop, planes + p * pitch, pitch);
        }
        input += lanes * hop;
        planes += lanes;
    }
    for (; left > 0; left -= hop, input += hop, ++planes) {
        for (ptrdiff_t p = std::min<ptrdiff_t>(at.phases, left) - 1; p >= 0; --p) {
            planes[p * pitch] = input[p];
        }
    }
}

//! The forward filter and bias, for a few outputs of a few vectors of symbols from `first` on.
template <int Outputs, int Vectors, int Stride>
HWY_INLINE void filter_tile(const dfe_view& v, const layout& at, int output, int first)
{
    const tag d;
    vec sums[Outputs][Vectors];
    for (int m = 0; m < Outputs; ++m) {
        for (vec& sum : sums[m]) {
            sum = hn::Set(d, v.bias[output + m]);
        }
    }
    const float* taps = v.forward + output;
    const float* start = v.scratch + at.inputs + first;
    const ptrdiff_t pitch = at.input_pitch;
    for (int left = v.window; left > 0; left -= at.phases, ++start) {
        const float* plane = start;
        for (int i = std::min(left, at.phases); i > 0; --i, plane += pitch, taps += Stride) {
            vec x[Vectors];
            for (int j = 0; j < Vectors; ++j) {
                x[j] = hn::LoadU(d, plane + j * lanes);
            }
            for (int m = 0; m < Outputs; ++m) {
                const vec tap = hn::Set(d, taps[m]);
                for (int j = 0; j < Vectors; ++j) {
                    sums[m][j] = hn::MulAdd(x[j], tap, sums[m][j]);
                }
            }
        }
    }
    float* out = v.scratch + at.outputs + output * layout::output_pitch + first;
    for (int m = 0; m < Outputs; ++m) {
        for (int j = 0; j < Vectors; ++j) {
            hn::Store(sums[m][j], d, out + m * layout::output_pitch + j * lanes);
        }
    }
}

//! Turns the feedback rows into tables: one vector for each output and lag, one lane per symbol.
HWY_INLINE void make_tables(const dfe_view& v, const layout& at)
{
    const hn::FixedTag<float, 4> d;
    for (int lag = 0; lag < v.lags; ++lag) {
        const float* rows = v.feedback + lag * (v.order + 1) * v.stride;
        for (int s = 0; s < v.order; s += 4) {
            for (int m = 0; m < v.outputs; m += 4) {
                transpose(d, rows + s * v.stride + m, v.stride,
                          v.scratch + at.tables + m * at.table_pitch + lag * lanes + s,
                          at.table_pitch);
            }
        }
    }
}

//! The Outputs values of a vector of symbols.
template <int Outputs>
struct values {
    static constexpr int stride = std::max(4, Outputs); //!< of the kernel's matrices
    vec of[Outputs];

    HWY_INLINE explicit values(const float* planes, int pitch = layout::output_pitch)
    {
        for (int m = 0; m < Outputs; ++m) {
            of[m] = hn::Load(tag(), planes + m * pitch);
        }
    }

    //! Multiplies by a matrix, and adds `bias`.
    HWY_INLINE void weigh(const float* matrix, const float* bias)
    {
        const values given = *this;
        for (int m = 0; m < Outputs; ++m) {
            of[m] = hn::Set(tag(), bias[m]);
        }
#pragma GCC unroll 8
        for (int j = 0; j < Outputs; ++j) {
            for (int m = 0; m < Outputs; ++m) {
                of[m] = hn::MulAdd(given.of[j], hn::Set(tag(), matrix[j * stride + m]), of[m]);
            }
        }
    }

    HWY_INLINE void add_feedback(const float* tables, int lags, const int* fed)
    {
        for (int lag = lags - 1; lag >= 0; --lag) {
            const auto past = hn::IndicesFromVec(tag(), hn::LoadU(int_tag(), fed - 1 - lag));
            for (int m = 0; m < Outputs; ++m) {
                const vec table = hn::Load(tag(), tables + (m * lags + lag) * lanes);
                of[m] = hn::Add(of[m], hn::TableLookupLanes(table, past));
            }
        }
    }

    HWY_INLINE void store(float* planes, int pitch = layout::output_pitch) const
    {
        for (int m = 0; m < Outputs; ++m) {
            hn::Store(of[m], tag(), planes + m * pitch);
        }
    }

    //! The first of the largest, and no more than `last` even if the taps have overflowed.
    HWY_INLINE int_vec best(int last) const
    {
        vec largest;
        return hn::Min(best_of<0, Outputs>(largest), hn::Set(int_tag(), last));
    }

private:
    template <int First, int Count>
    HWY_INLINE int_vec best_of(vec& largest) const
    {
        if constexpr (Count == 1) {
            largest = of[First];
            return hn::Set(int_tag(), First);
        } else {
            vec low, high;
            const int_vec lower = best_of<First, Count / 2>(low);
            const int_vec higher = best_of<First + Count / 2, Count / 2>(high);
            largest = hn::Max(low, high);
            return hn::IfThenElse(hn::RebindMask(int_tag(), hn::Gt(high, low)), higher, lower);
        }
    }
};

//! Leaves the outputs without feedback in their planes, and a first guess at each symbol in v.fed.
template <int Outputs>
HWY_NOINLINE void filter_and_guess(const dfe_view v, const layout at, int count)
{
    constexpr int stride = values<Outputs>::stride;
    constexpr int together = lanes == 16 ? Outputs : std::min(Outputs, 4); // as registers allow
    const auto guess = [&](int k) HWY_ATTR {
        values<Outputs> metrics(v.scratch + at.outputs + k);
        metrics.weigh(v.precision, v.metric_bias);
        metrics.store(v.scratch + at.weighed + k);
        hn::StoreU(metrics.best(v.outputs - 1), int_tag(), v.fed + k);
    };
    int k = 0;
    for (; k + lanes < count; k += 2 * lanes) {
        for (int m = 0; m < Outputs; m += together) {
            filter_tile<together, 2, stride>(v, at, m, k);
        }
        guess(k);
        guess(k + lanes);
    }
    if (k < count) {
        filter_tile<Outputs, 1, stride>(v, at, 0, k);
        guess(k);
    }
}

//! Turns the guesses in v.fed into decisions, and `weighed` into the metrics if they are wanted.
template <int Outputs>
HWY_INLINE void
settle(const dfe_view& v, const dfe_job& job, int count, float* weighed, const float* tables)
{
    const int_tag d;
    const int last = v.outputs - 1;
    const int lags = v.lags;
    int* fed = v.fed;
    // A bit for each vector whose past has changed since it was decided.
    const uint32_t all = (1U << ceil_div(count, lanes)) - 1;
    const uint32_t later = (2U << ceil_div(lags, lanes)) - 2;
    const auto passed_on = hn::Not(hn::FirstN(d, std::max(0, lanes - lags)));
    for (uint32_t stale = all; stale != 0;) {
        uint32_t next = 0;
        // Going backwards, no vector has to wait for the one before it.
        for (int j = 0; stale != 0; stale ^= 1U << j) {
            j = 31 - hwy::Num0BitsAboveMS1Bit_Nonzero32(stale);
            const int k = j * lanes;
            values<Outputs> metrics(weighed + k);
            metrics.add_feedback(tables, lags, fed + k);
            const int_vec best = metrics.best(last);
            const auto changed =
                hn::And(hn::Ne(best, hn::LoadU(d, fed + k)), hn::FirstN(d, count - k));
            hn::StoreU(best, d, fed + k);
            const uint32_t own = hn::AllFalse(d, changed) ? 0 : 1;
            const uint32_t others = hn::AllFalse(d, hn::And(changed, passed_on)) ? 0 : 1;
            next |= (own + others * later) << j;
        }
        stale = next & all;
    }
    for (int k = 0; job.metrics != nullptr && k < count; k += lanes) {
        values<Outputs> metrics(weighed + k);
        metrics.add_feedback(tables, lags, fed + k);
        metrics.store(weighed + k);
    }
}

//! Adds up |u - z|^2, and hands u - z on if it is wanted.
template <int Outputs>
HWY_INLINE void measure_errors(const dfe_view& v, int count, float* outputs, const float* tables)
{
    const tag d;
    float* totals = v.squared_error + v.stride;
    vec total = hn::LoadU(d, totals);
    for (int k = 0; k < count; k += lanes) {
        values<Outputs> z(outputs + k);
        z.add_feedback(tables, v.lags, v.fed + k);
        const auto symbols = hn::IndicesFromVec(d, hn::LoadU(int_tag(), v.fed + k));
        vec sum = hn::Zero(d);
        for (int m = 0; m < Outputs; ++m) { // the targets are a symmetric matrix
            const vec u = hn::TableLookupLanes(hn::LoadU(d, v.targets + m * z.stride), symbols);
            z.of[m] = hn::Sub(u, z.of[m]);
            sum = hn::MulAdd(z.of[m], z.of[m], sum);
        }
        total = hn::Add(total, hn::IfThenElseZero(hn::FirstN(d, count - k), sum));
        if (v.errors != nullptr) {
            z.store(outputs + k);
        }
    }
    // The lanes are rotated, so that the next symbol adds to the same one as in an uncut job.
    const int_vec turn = hn::And(hn::Iota(int_tag(), count), hn::Set(int_tag(), lanes - 1));
    hn::StoreU(hn::TableLookupLanes(total, hn::IndicesFromVec(d, turn)), d, totals);
    const hn::FixedTag<float, values<Outputs>::stride> row;
    for (int k = 0; v.errors != nullptr && k < count; k += 4) {
        transpose(row, outputs + k, layout::output_pitch, v.errors + k * v.stride, v.stride);
    }
}

template <int Outputs>
void run_symbols(const dfe_view& v, const dfe_job& job, int count)
{
    const layout at(v, job.hop);
    float* outputs = v.scratch + at.outputs;
    float* weighed = v.scratch + at.weighed;
    float* tables = v.scratch + at.tables;
    float* weighed_tables = v.scratch + at.weighed_tables;
    constexpr float no_bias[Outputs] = {};

    split_input(job.window, job.hop, (count - 1) * job.hop + v.window, at, v.scratch + at.inputs);
    make_tables(v, at);
    filter_and_guess<Outputs>(v, at, count);
    // The metrics are linear in the outputs, so the feedback can be weighed apart, once.
    for (int lag = 0; lag < v.lags; ++lag) {
        values<Outputs> rows(tables + lag * lanes, at.table_pitch);
        rows.weigh(v.precision, no_bias);
        rows.store(weighed_tables + lag * lanes, at.table_pitch);
    }
    settle<Outputs>(v, job, count, weighed, weighed_tables);
    measure_errors<Outputs>(v, count, outputs, tables);

    std::copy_n(v.fed, count, job.symbols);
    for (int k = 0; job.metrics != nullptr && k < count; ++k) {
        for (int m = 0; m < v.outputs; ++m) {
            job.metrics[k * v.outputs + m] = weighed[m * layout::output_pitch + k];
        }
    }
}

} // namespace

int across_symbols_scratch(const dfe_view& view, int hop)
{
    const bool fits = view.order <= most_outputs && view.outputs == view.order;
    return fits && view.lags <= most_lags ? layout(view, hop).size : 0;
}

void decide_across_symbols(const dfe_view& view, const dfe_job& job, int count)
{
    const auto narrow = view.outputs == 2 ? run_symbols<2> : run_symbols<4>;
    (view.outputs <= 4 ? narrow : run_symbols<most_outputs>)(view, job, count);
}

#else

int across_symbols_scratch(const dfe_view& /*view*/, int /*hop*/)
{
    return 0;
}

void decide_across_symbols(const dfe_view& view, const dfe_job& job, int count)
{
    dsp::decide_across_outputs(view, job, count, true);
}

#endif
} // namespace gr::ppmeq::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::ppmeq::dsp
{

HWY_EXPORT(across_symbols_scratch);
HWY_EXPORT(decide_across_symbols);

int across_symbols_scratch(const dfe_view& view, int hop)
{
    return HWY_DYNAMIC_DISPATCH(across_symbols_scratch)(view, hop);
}

void decide_across_symbols(const dfe_view& view, const dfe_job& job, int count)
{
    HWY_DYNAMIC_DISPATCH(decide_across_symbols)(view, job, count);
}

} // namespace gr::ppmeq::dsp
#endif
