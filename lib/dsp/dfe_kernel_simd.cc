// SPDX-License-Identifier: GPL-3.0-or-later
// The inner loop of the block DFE. A vector holds the outputs for several symbols of the alphabet.
#include "dsp/dfe_kernel.h"

#include <algorithm>
#include <cstring>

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

//! The best symbol for the outputs in v.output. Leaves the metrics in v.metric.
//! If Antipodal, each is that of the better sign, and v.weighed has the part that the sign turns.
template <bool Antipodal, class D>
HWY_INLINE int decide(D d, const dfe_kernel::view& v, int stride)
{
    const int lanes = hn::Lanes(d);
    auto best = hn::Zero(d);
    for (int c = 0; c < stride; c += lanes) {
        auto weighed = v.whitened ? combine_rows(d, v.output, v.outputs, v.precision + c, stride)
                                  : hn::Load(d, v.output + c);
        if constexpr (Antipodal) {
            hn::Store(weighed, d, v.weighed + c);
            weighed = hn::Abs(weighed);
        }
        const auto metric = hn::Add(weighed, hn::Load(d, v.metric_bias + c));
        hn::Store(metric, d, v.metric + c);
        best = c == 0 ? metric : hn::Max(best, metric);
    }
    best = hn::MaxOfLanes(d, best);
    for (int c = 0; c < stride; c += lanes) {
        const int lane = hn::FindFirstTrue(d, hn::Eq(hn::Load(d, v.metric + c), best));
        if (lane >= 0) {
            const int output = std::min(c + lane, v.outputs - 1);
            return output + (Antipodal && v.weighed[output] < 0 ? v.outputs : 0);
        }
    }
    return 0; // the taps have overflowed
}

template <bool Antipodal>
HWY_INLINE void copy_metrics(const dfe_kernel::view& v, float* metrics)
{
    if (!Antipodal) {
        std::copy_n(v.metric, v.order, metrics);
        return;
    }
    for (int i = 0; i < v.outputs; ++i) {
        metrics[i] = v.metric_bias[i] + v.weighed[i];
        metrics[i + v.outputs] = v.metric_bias[i] - v.weighed[i];
    }
}

//! row += gain * v
template <class D>
HWY_INLINE void add_scaled(D d, float gain, hn::Vec<D> v, float* row)
{
    hn::Store(hn::MulAdd(hn::Set(d, gain), v, hn::Load(d, row)), d, row);
}

//! rows[i] += gain * the sum over k < count of x[k][i] * errors[k], for i < n.
template <class D>
HWY_INLINE void add_outer(D d,
                          const float* const* x,
                          int n,
                          const float* errors,
                          int count,
                          float gain,
                          float* rows,
                          int stride)
{
    const auto scale = hn::Set(d, gain);
    int k = 0;
    for (; k + 4 <= count; k += 4) {
        const auto e0 = hn::Mul(scale, hn::Load(d, errors + k * stride));
        const auto e1 = hn::Mul(scale, hn::Load(d, errors + (k + 1) * stride));
        const auto e2 = hn::Mul(scale, hn::Load(d, errors + (k + 2) * stride));
        const auto e3 = hn::Mul(scale, hn::Load(d, errors + (k + 3) * stride));
        const float *x0 = x[k], *x1 = x[k + 1], *x2 = x[k + 2], *x3 = x[k + 3];
        float* row = rows;
        for (int i = 0; i < n; ++i, row += stride) {
            auto sum = hn::MulAdd(hn::Set(d, x0[i]), e0, hn::Load(d, row));
            sum = hn::MulAdd(hn::Set(d, x1[i]), e1, sum);
            sum = hn::MulAdd(hn::Set(d, x2[i]), e2, sum);
            hn::Store(hn::MulAdd(hn::Set(d, x3[i]), e3, sum), d, row);
        }
    }
    for (; k < count; ++k) {
        const auto e = hn::Mul(scale, hn::Load(d, errors + k * stride));
        const float* values = x[k];
        for (int i = 0; i < n; ++i) {
            add_scaled(d, values[i], e, rows + i * stride);
        }
    }
}

HWY_INLINE float mean_energy(const float* const* windows, int count, int n)
{
    const hn::CappedTag<float, 8> d;
    const int lanes = hn::Lanes(d);
    auto sum = hn::Zero(d);
    float rest = 0;
    for (int k = 0; k < count; ++k) {
        const float* x = windows[k];
        auto s = hn::Zero(d);
        int i = 0;
        for (; i + lanes <= n; i += lanes) {
            s = hn::MulAdd(hn::LoadU(d, x + i), hn::LoadU(d, x + i), s);
        }
        sum = hn::Add(sum, s);
        for (; i < n; ++i) {
            rest += x[i] * x[i];
        }
    }
    return (hn::GetLane(hn::SumOfLanes(d, sum)) + rest) / count;
}

struct gains {
    float forward, feedback, bias;
};

/*!
 * NLMS shares the step between the two filters by their lengths, and divides the forward part by
 * the window's running mean energy. The instantaneous energy alone would bias the taps away from
 * the MMSE solution; it only bounds the step when the level jumps.
 */
HWY_INLINE gains gains_for(const dfe_kernel::view& v, const dfe_job& job, float energy, int count)
{
    constexpr float silence = 0.01F; // of the mean energy: decisions on less teach nothing
    constexpr float least_energy = 1e-30F;
    float& mean = *v.energy;
    if (job.normalized &&
        (energy < least_energy || (job.known == nullptr && energy < silence * mean))) {
        return {0, 0, 0};
    }
    mean = mean > 0 ? mean + (energy - mean) * count / 16 : energy;
    if (!job.normalized) {
        return {job.step, job.step, 0};
    }
    const float per_tap = job.step / (v.window + v.feedback_chips + 1);
    const float feedback = per_tap * (v.feedback_chips + 1) / (v.lags + 1);
    return {per_tap * v.window / std::max(mean, energy / 2), feedback, feedback};
}

//! Several symbols share an update when their steps together stay far inside the stable range.
HWY_INLINE int update_period(const dfe_kernel::view& v, const dfe_job& job)
{
    if (job.update_period > 0) {
        return job.update_period;
    }
    const float pull = job.normalized ? job.step : job.step * (*v.energy + v.lags);
    if (*v.energy == 0 || pull > 1.0F / 16) {
        return 1;
    }
    return pull > 1.0F / 32 ? max_update_period / 2 : max_update_period;
}

//! The LMS updates of the `count` symbols that wait.
template <bool Antipodal, class D>
HWY_INLINE void update(D d,
                       const dfe_kernel::view& v,
                       const dfe_job& job,
                       const float* const* windows,
                       int count,
                       int stride)
{
    const gains gain = gains_for(v, job, mean_energy(windows, count, v.window), count);
    const float* errors[max_update_period];
    for (int k = 0; k < count; ++k) {
        errors[k] = v.errors + k * stride;
    }
    for (int c = 0; c < stride; c += hn::Lanes(d)) {
        add_outer(d, windows, v.window, v.errors + c, count, gain.forward, v.forward + c, stride);
        add_outer(d, errors, v.outputs, v.errors + c, count, 1, v.scatter + c, stride);
        auto total = hn::Zero(d);
        for (int k = 0; k < count; ++k) {
            const auto e = hn::Load(d, errors[k] + c);
            total = hn::Add(total, e);
            for (int lag = 0; lag < v.lags; ++lag) {
                // Silence has no row, nor has a pulse older than the filter is long.
                const int past = v.histories[k * v.lags + lag];
                const int turn = past < v.outputs ? v.outputs : -v.outputs;
                const int element = Antipodal ? std::min(past, past + turn) : past;
                if (past < v.order && (lag + 1) * v.outputs - element <= v.feedback_chips) {
                    float* row = v.feedback + (lag * (v.order + 1) + past) * stride + c;
                    add_scaled(d, gain.feedback, e, row);
                    if constexpr (Antipodal) {
                        add_scaled(d, -gain.feedback, e, row + turn * stride);
                    }
                }
            }
        }
        add_scaled(d, gain.bias, total, v.bias + c);
    }
}

//! Width is the stride where that is one vector at most, and otherwise 0.
template <int Width, bool Adapt, bool Antipodal>
void run_symbols(const dfe_kernel::view v, const dfe_job job)
{
    const hn::CappedTag<float, Width != 0 ? Width : max_lanes> d;
    const int lanes = hn::Lanes(d);
    const int stride = Width != 0 ? Width : v.stride;
    const int lag_size = (v.order + 1) * stride;
    const float* window = job.window;

    int waiting = Adapt ? *v.waiting : 0;
    int period = update_period(v, job);
    const float* windows[max_update_period];
    for (int k = 0; k < waiting; ++k) {
        windows[k] = v.windows + k * v.window;
    }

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

        const int decision = decide<Antipodal>(d, v, stride);
        int symbol = job.known != nullptr ? job.known[n] : decision;
        job.symbols[n] = decision;
        if (job.metrics != nullptr) {
            copy_metrics<Antipodal>(v, job.metrics + static_cast<size_t>(n) * v.order);
        }

        for (int c = 0; c < stride; c += lanes) {
            const auto e =
                hn::Sub(hn::Load(d, v.targets + symbol * stride + c), hn::Load(d, v.output + c));
            hn::Store(hn::MulAdd(e, e, hn::Load(d, v.squared_error + c)), d, v.squared_error + c);
            if constexpr (Adapt) {
                hn::Store(e, d, v.errors + waiting * stride + c);
            }
        }
        for (int lag = 0; lag < v.lags; ++lag) {
            std::swap(symbol, v.history[lag]);
            if constexpr (Adapt) {
                v.histories[waiting * v.lags + lag] = symbol;
            }
        }
        if constexpr (Adapt) {
            windows[waiting++] = window;
            if (waiting >= period) {
                update<Antipodal>(d, v, job, windows, waiting, stride);
                waiting = 0;
                period = update_period(v, job);
            }
        }
    }

    for (int k = 0; k < waiting; ++k) {
        std::memmove(v.windows + k * v.window, windows[k], v.window * sizeof(float));
    }
    *v.waiting = waiting;
}

template <int Width, bool Antipodal = false>
void run_width(const dfe_kernel::view& view, const dfe_job& job)
{
    if (job.step > 0) {
        run_symbols<Width, true, Antipodal>(view, job);
    } else {
        run_symbols<Width, false, Antipodal>(view, job);
    }
}

void run_dfe(const dfe_kernel::view& view, const dfe_job& job)
{
    if (view.outputs < view.order) {
        (view.stride == 8 ? run_width<8, true> : run_width<0, true>)(view, job);
    } else if (view.stride == 4) {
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
