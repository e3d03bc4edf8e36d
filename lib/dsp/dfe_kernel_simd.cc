// SPDX-License-Identifier: GPL-3.0-or-later
// The inner loop of the block DFE. A vector holds the outputs for several symbols of the alphabet.
#include "dsp/dfe_kernel.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/dfe_kernel_simd.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::ppmeq::dsp::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;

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

//! row += gain * v
template <class D>
HWY_INLINE void add_scaled(D d, float gain, hn::Vec<D> v, float* row)
{
    hn::Store(hn::MulAdd(hn::Set(d, gain), v, hn::Load(d, row)), d, row);
}

//! rows[i] += x[i] * v, for i < n.
template <class D>
HWY_INLINE void add_outer(D d, const float* x, int n, hn::Vec<D> v, float* rows, int stride)
{
    int i = 0;
    for (; i + 4 <= n; i += 4, rows += 4 * stride) {
        add_scaled(d, x[i], v, rows);
        add_scaled(d, x[i + 1], v, rows + stride);
        add_scaled(d, x[i + 2], v, rows + 2 * stride);
        add_scaled(d, x[i + 3], v, rows + 3 * stride);
    }
    for (; i < n; ++i, rows += stride) {
        add_scaled(d, x[i], v, rows);
    }
}

template <class D>
HWY_INLINE float energy_of(D d, const float* x, int n)
{
    const int lanes = hn::Lanes(d);
    auto s = hn::Zero(d);
    int i = 0;
    for (; i + lanes <= n; i += lanes) {
        s = hn::MulAdd(hn::LoadU(d, x + i), hn::LoadU(d, x + i), s);
    }
    float energy = hn::GetLane(hn::SumOfLanes(d, s));
    for (; i < n; ++i) {
        energy += x[i] * x[i];
    }
    return energy;
}

struct gains {
    float forward, feedback, bias;
};

/*!
 * NLMS shares the step between the two filters by their lengths, and divides the forward part by
 * the window's mean energy. The instantaneous energy alone would bias the taps away from the MMSE
 * solution; it only bounds the step when the level jumps.
 */
HWY_INLINE gains normalized_gains(const dfe_kernel::view& v, const dfe_job& job, float energy)
{
    constexpr float silence = 0.01F; // of the mean energy: decisions on less teach nothing
    constexpr float least_energy = 1e-30F;
    float& mean = *v.energy;
    if (energy < least_energy || (job.known == nullptr && energy < silence * mean)) {
        return {0, 0, 0};
    }
    mean = mean > 0 ? mean + (energy - mean) / 16 : energy;
    const float per_tap = job.step / (v.window + v.feedback_chips + 1);
    const float feedback = per_tap * (v.feedback_chips + 1) / (v.lags + 1);
    return {per_tap * v.window / std::max(mean, energy / 2), feedback, feedback};
}

//! Width is the stride where that is one vector at most, and otherwise 0.
template <int Width, bool Adapt>
void run_symbols(const dfe_kernel::view view, const dfe_job job)
{
    const hn::CappedTag<float, Width != 0 ? Width : max_lanes> d;
    const dfe_kernel::view& v = view;
    const int lanes = hn::Lanes(d);
    const int stride = Width != 0 ? Width : v.stride;
    const int lag_size = (v.order + 1) * stride;
    const float* window = job.window;

    for (int n = 0; n < job.count; ++n, window += job.hop) {
        for (int c = 0; c < stride; c += lanes) {
            auto z = hn::Add(combine_rows(d, window, v.window, v.forward + c, stride),
                             hn::Load(d, v.bias + c));
            for (int lag = v.lags - 1; lag >= 0; --lag) {
                z = hn::Add(z,
                            hn::Load(d, v.feedback + lag * lag_size + v.history[lag] * stride + c));
            }
            hn::Store(z, d, v.output + c);
        }

        auto best = hn::Load(d, v.metric_bias);
        for (int c = 0; c < stride; c += lanes) {
            const auto weighed = v.whitened
                                     ? combine_rows(d, v.output, v.order, v.precision + c, stride)
                                     : hn::Load(d, v.output + c);
            const auto metric = hn::Add(weighed, hn::Load(d, v.metric_bias + c));
            hn::Store(metric, d, v.metric + c);
            best = c == 0 ? metric : hn::Max(best, metric);
        }
        best = hn::MaxOfLanes(d, best);
        int symbol = 0;
        for (int c = 0; c < stride; c += lanes) {
            const int lane = hn::FindFirstTrue(d, hn::Eq(hn::Load(d, v.metric + c), best));
            if (lane >= 0) {
                symbol = std::min(c + lane, v.order - 1);
                break;
            }
        }
        job.symbols[n] = symbol;
        if (job.metrics != nullptr) {
            std::copy_n(v.metric, v.order, job.metrics + static_cast<size_t>(n) * v.order);
        }
        if (job.known != nullptr) {
            symbol = job.known[n];
        }

        for (int c = 0; c < stride; c += lanes) {
            const auto e =
                hn::Sub(hn::Load(d, v.targets + symbol * stride + c), hn::Load(d, v.output + c));
            hn::Store(e, d, v.error + c);
            hn::Store(hn::MulAdd(e, e, hn::Load(d, v.squared_error + c)), d, v.squared_error + c);
        }

        if constexpr (Adapt) {
            const gains gain = job.normalized
                                   ? normalized_gains(v, job, energy_of(d, window, v.window))
                                   : gains{job.step, job.step, 0};
            for (int c = 0; c < stride; c += lanes) {
                const auto e = hn::Load(d, v.error + c);
                add_outer(d, window, v.window, hn::Mul(e, hn::Set(d, gain.forward)), v.forward + c,
                          stride);
                add_scaled(d, gain.bias, e, v.bias + c);
                for (int lag = 0; lag < v.lags; ++lag) {
                    // Silence has no row, nor has a pulse older than the filter is long.
                    const int past = v.history[lag];
                    if (past < v.order && (lag + 1) * v.order - past <= v.feedback_chips) {
                        add_scaled(d, gain.feedback, e,
                                   v.feedback + lag * lag_size + past * stride + c);
                    }
                }
                add_outer(d, v.error, v.order, e, v.scatter + c, stride);
            }
        }

        for (int lag = 0; lag < v.lags; ++lag) {
            std::swap(symbol, v.history[lag]);
        }
    }
}

template <int Width>
void run_width(const dfe_kernel::view& view, const dfe_job& job)
{
    if (job.step > 0) {
        run_symbols<Width, true>(view, job);
    } else {
        run_symbols<Width, false>(view, job);
    }
}

void run_dfe(const dfe_kernel::view& view, const dfe_job& job)
{
    if (view.stride == 4) {
        run_width<4>(view, job);
    } else if (view.stride == 8) {
        run_width<8>(view, job);
    } else {
        run_width<0>(view, job);
    }
}

} // namespace gr::ppmeq::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::ppmeq::dsp
{

HWY_EXPORT(run_dfe);

void run_dfe(const dfe_kernel::view& view, const dfe_job& job)
{
    HWY_DYNAMIC_DISPATCH(run_dfe)(view, job);
}

} // namespace gr::ppmeq::dsp
#endif
