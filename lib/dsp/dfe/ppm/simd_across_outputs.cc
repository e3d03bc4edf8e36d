// SPDX-License-Identifier: GPL-3.0-or-later
// The block DFE, one symbol after another. A vector holds several outputs of one symbol.
#include "dsp/dfe/ppm/stages.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/dfe/ppm/simd_across_outputs.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::ppmeq::dsp::HWY_NAMESPACE
{
namespace
{
namespace hn = hwy::HWY_NAMESPACE;

constexpr int group = across_outputs_rows - 2;

//! The sum over i < n of x[i] * rows[i], for one vector of columns.
template <class D>
HWY_INLINE hn::Vec<D> combine_rows(D d, const float* x, int n, const float* rows, int stride)
{
    auto s0 = hn::Zero(d), s1 = s0, s2 = s0, s3 = s0;
    int i = 0;
    for (; i + 4 <= n; i += 4, rows += 4 * stride) {
        s0 = hn::MulAdd(hn::Set(d, x[i]), hn::Load(d, rows), s0);
        s1 = hn::MulAdd(hn::Set(d, x[i + 1]), hn::Load(d, rows + stride), s1);
        s2 = hn::MulAdd(hn::Set(d, x[i + 2]), hn::Load(d, rows + 2 * stride), s2);
        s3 = hn::MulAdd(hn::Set(d, x[i + 3]), hn::Load(d, rows + 3 * stride), s3);
    }
    for (; i < n; ++i, rows += stride) {
        s0 = hn::MulAdd(hn::Set(d, x[i]), hn::Load(d, rows), s0);
    }
    return hn::Add(hn::Add(s0, s1), hn::Add(s2, s3));
}

/*!
 * combine_rows() for four windows, into four rows of `out`. Eight sums keep the multipliers busy:
 * they are for two vectors of columns if Wide, and otherwise for the even and odd rows of one.
 */
template <bool Wide, class D>
HWY_INLINE void
combine_group(D d, const float* const* x, int n, const float* rows, int stride, float* out)
{
    constexpr int next = Wide ? 0 : 1;
    const int other = Wide ? static_cast<int>(hn::Lanes(d)) : stride;
    auto a0 = hn::Zero(d), a1 = a0, a2 = a0, a3 = a0, b0 = a0, b1 = a0, b2 = a0, b3 = a0;
    const float *x0 = x[0], *x1 = x[1], *x2 = x[2], *x3 = x[3];
    const auto add = [&](auto taps, int i, auto& s0, auto& s1, auto& s2, auto& s3) HWY_ATTR {
        s0 = hn::MulAdd(hn::Set(d, x0[i]), taps, s0);
        s1 = hn::MulAdd(hn::Set(d, x1[i]), taps, s1);
        s2 = hn::MulAdd(hn::Set(d, x2[i]), taps, s2);
        s3 = hn::MulAdd(hn::Set(d, x3[i]), taps, s3);
    };
    int i = 0;
    for (; i + next < n; i += next + 1, rows += (next + 1) * stride) {
        add(hn::Load(d, rows), i, a0, a1, a2, a3);
        add(hn::Load(d, rows + other), i + next, b0, b1, b2, b3);
    }
    if (i < n) {
        add(hn::Load(d, rows), i, a0, a1, a2, a3);
    }
    const auto store = [&](auto a, auto b, float* row) HWY_ATTR {
        hn::Store(Wide ? a : hn::Add(a, b), d, row);
        if constexpr (Wide) {
            hn::Store(b, d, row + other);
        }
    };
    store(a0, b0, out);
    store(a1, b1, out + stride);
    store(a2, b2, out + 2 * stride);
    store(a3, b3, out + 3 * stride);
}

//! The forward filter for up to a group of symbols, from the `first` of the job on.
template <int Width>
HWY_NOINLINE void filter_group(const dfe_view& v, const dfe_job& job, int first, int count)
{
    const hn::CappedTag<float, Width != 0 ? Width : max_lanes> d;
    const int lanes = hn::Lanes(d);
    const int stride = Width != 0 ? Width : v.stride;
    // A short group repeats its last window, so that a symbol's sums are the same in any group.
    const float* windows[group];
    for (int k = 0; k < group; ++k) {
        windows[k] = job.window + std::min(first + k, count - 1) * job.hop;
    }
    int c = 0;
    for (; c + 2 * lanes <= stride; c += 2 * lanes) {
        combine_group<true>(d, windows, v.window, v.forward + c, stride, v.scratch + c);
    }
    if (c < stride) {
        combine_group<false>(d, windows, v.window, v.forward + c, stride, v.scratch + c);
    }
}

//! The best symbol for the outputs `z`. Leaves the metrics in `metric`.
//! If Antipodal, each is that of the better sign, and `signed_part` has the part that changes sign.
template <bool Antipodal, class D>
HWY_INLINE int
decide(D d, const dfe_view& v, int stride, const float* z, float* metric, float* signed_part)
{
    const int lanes = hn::Lanes(d);
    auto best = hn::Zero(d);
    for (int c = 0; c < stride; c += lanes) {
        auto weighed = v.whitened ? combine_rows(d, z, v.outputs, v.precision + c, stride)
                                  : hn::Load(d, z + c);
        if constexpr (Antipodal) {
            hn::Store(weighed, d, signed_part + c);
            weighed = hn::Abs(weighed);
        }
        const auto value = hn::Add(weighed, hn::Load(d, v.metric_bias + c));
        hn::Store(value, d, metric + c);
        best = c == 0 ? value : hn::Max(best, value);
    }
    best = hn::MaxOfLanes(d, best);
    for (int c = 0; c < stride; c += lanes) {
        const int lane = hn::FindFirstTrue(d, hn::Eq(hn::Load(d, metric + c), best));
        if (lane >= 0) {
            const int output = std::min(c + lane, v.outputs - 1);
            return output + (Antipodal && signed_part[output] < 0 ? v.outputs : 0);
        }
    }
    return 0; // the taps have overflowed
}

//! Width is the stride where that is one vector at most, and otherwise 0.
template <int Width, bool Antipodal = false>
void run_symbols(const dfe_view& v, const dfe_job& job, int count, bool grouped)
{
    const hn::CappedTag<float, Width != 0 ? Width : max_lanes> d;
    const int lanes = hn::Lanes(d);
    const int stride = Width != 0 ? Width : v.stride;
    const int lag_size = (v.order + 1) * stride;
    float* metric = v.scratch + group * stride;
    float* signed_part = metric + stride;

    for (int n = 0; n < count; ++n) {
        float* z = v.scratch + (grouped ? n % group * stride : 0);
        if (grouped && n % group == 0) {
            filter_group<Width>(v, job, n, count);
        }
        for (int c = 0; c < stride; c += lanes) {
            auto sum = hn::Add(grouped ? hn::Load(d, z + c)
                                       : combine_rows(d, job.window + n * job.hop, v.window,
                                                      v.forward + c, stride),
                               hn::Load(d, v.bias + c));
            for (int lag = v.lags - 1; lag >= 0; --lag) {
                const int row = lag * lag_size + v.fed[n - 1 - lag] * stride;
                sum = hn::Add(sum, hn::Load(d, v.feedback + row + c));
            }
            hn::Store(sum, d, z + c);
        }

        const int decision = decide<Antipodal>(d, v, stride, z, metric, signed_part);
        const int symbol = job.known != nullptr ? job.known[n] : decision;
        job.symbols[n] = decision;
        v.fed[n] = symbol;
        for (int i = 0; job.metrics != nullptr && i < v.outputs; ++i) {
            float* metrics = job.metrics + n * v.order;
            metrics[i] = Antipodal ? v.metric_bias[i] + signed_part[i] : metric[i];
            if constexpr (Antipodal) {
                metrics[i + v.outputs] = v.metric_bias[i] - signed_part[i];
            }
        }

        for (int c = 0; c < stride; c += lanes) {
            const auto e =
                hn::Sub(hn::Load(d, v.targets + symbol * stride + c), hn::Load(d, z + c));
            hn::Store(hn::MulAdd(e, e, hn::Load(d, v.squared_error + c)), d, v.squared_error + c);
            if (v.errors != nullptr) {
                hn::Store(e, d, v.errors + n * stride + c);
            }
        }
    }
}

} // namespace

void decide_across_outputs(const dfe_view& view, const dfe_job& job, int count, bool grouped)
{
    if (view.outputs < view.order) {
        (view.stride == 8 ? run_symbols<8, true> : run_symbols<0, true>)(view, job, count, grouped);
    } else if (view.stride == 4) {
        run_symbols<4>(view, job, count, grouped);
    } else {
        (view.stride == 8 ? run_symbols<8> : run_symbols<0>)(view, job, count, grouped);
    }
}

} // namespace gr::ppmeq::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::ppmeq::dsp
{

HWY_EXPORT(decide_across_outputs);

void decide_across_outputs(const dfe_view& view, const dfe_job& job, int count, bool grouped)
{
    HWY_DYNAMIC_DISPATCH(decide_across_outputs)(view, job, count, grouped);
}

} // namespace gr::ppmeq::dsp
#endif
