// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/fec/soft_rows.h"

#include "dsp/core/aligned.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/fec/soft_rows.cc"
#include <hwy/foreach_target.h>
// After foreach_target.h, which makes it compile once for each target.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::ppmeq::dsp::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;
using tag = hn::CappedTag<float, max_lanes>;

// Plain loads are faster than the gather instructions of most processors.
HWY_INLINE void
gather_row(const float* HWY_RESTRICT values, const int* indices, float* HWY_RESTRICT out)
{
    for (int lane = 0; lane < max_lanes; ++lane) {
        out[lane] = values[indices[lane]];
    }
}

void gather(const float* values, const int* indices, size_t count, bool multiply, float* out)
{
    for (size_t i = 0; i < count; i += max_lanes) {
        if (multiply) {
            for (size_t j = i; j < i + max_lanes; ++j) {
                out[j] *= values[indices[j]];
            }
        } else {
            gather_row(values, indices + i, out + i);
        }
    }
}

void gather_likelihoods(
    const float* values, const int* firsts, int steps, int width, float least, float* rows)
{
    const tag d;
    const auto high = hn::Set(d, 1e30F), low = hn::Neg(high);
    const int lanes = hn::Lanes(d), skipped = width == 1 ? 1 : 0;
    const int end = (skipped + width) * max_lanes;
    for (int step = 0; step < steps; ++step, rows += end, firsts += max_lanes) {
        for (int i = 0; i < width; ++i) {
            gather_row(values + i, firsts, rows + (skipped + i) * max_lanes);
        }
        for (int lane = 0; lane < max_lanes; lane += lanes) {
            auto largest = skipped == 1 ? hn::Zero(d) : low;
            if (skipped == 1) {
                hn::Store(largest, d, rows + lane);
            }
            for (int i = 0; i < width; ++i) {
                const auto given = hn::Load(d, rows + (skipped + i) * max_lanes + lane);
                const auto value = hn::Min(hn::IfThenZeroElse(hn::IsNaN(given), given), high);
                hn::Store(hn::Max(value, low), d, rows + (skipped + i) * max_lanes + lane);
                largest = hn::Max(largest, value);
            }
            for (int i = lane; i < end; i += max_lanes) {
                const auto value = hn::Sub(hn::Load(d, rows + i), largest);
                hn::Store(hn::Max(value, hn::Set(d, least)), d, rows + i);
            }
        }
    }
}

float expected_errors(const float* priors, const float* ratios, const float* weights, int rows)
{
    const tag d;
    const auto one = hn::Set(d, 1);
    const int lanes = hn::Lanes(d);
    auto sum = hn::Zero(d);
    for (int row = 0; row < 2 * rows; ++row) {
        for (int lane = 0; lane < max_lanes; lane += lanes) {
            const int i = row * max_lanes + lane;
            const auto odds = hn::Mul(hn::Load(d, priors + i), hn::Load(d, ratios + i));
            const auto wrong = hn::Div(hn::Min(odds, one), hn::Add(odds, one));
            sum = hn::MulAdd(wrong, hn::Load(d, weights + row / 2 * max_lanes + lane), sum);
        }
    }
    return hn::GetLane(hn::SumOfLanes(d, sum));
}

} // namespace gr::ppmeq::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::ppmeq::dsp
{

HWY_EXPORT(gather);
HWY_EXPORT(gather_likelihoods);
HWY_EXPORT(expected_errors);

void gather(const float* values, const int* indices, size_t count, bool multiply, float* out)
{
    HWY_DYNAMIC_DISPATCH(gather)(values, indices, count, multiply, out);
}

void gather_likelihoods(
    const float* values, const int* firsts, int steps, int width, float least, float* rows)
{
    HWY_DYNAMIC_DISPATCH(gather_likelihoods)(values, firsts, steps, width, least, rows);
}

float expected_errors(const float* priors, const float* ratios, const float* weights, int rows)
{
    return HWY_DYNAMIC_DISPATCH(expected_errors)(priors, ratios, weights, rows);
}

} // namespace gr::ppmeq::dsp
#endif
