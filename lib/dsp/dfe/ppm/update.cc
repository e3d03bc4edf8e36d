// SPDX-License-Identifier: GPL-3.0-or-later
// The LMS update of the block DFE, for several symbols at once.
#include "dsp/dfe/ppm/stages.h"

#include <algorithm>
#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/dfe/ppm/update.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// After foreach_target.h, for every instruction set.
#include "dsp/core/transpose-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::ppmeq::dsp::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;
namespace
{

//! row += gain * v
template <class D>
HWY_INLINE void add_scaled(D d, float gain, hn::Vec<D> v, float* row)
{
    hn::Store(hn::MulAdd(hn::Set(d, gain), v, hn::Load(d, row)), d, row);
}

/*!
 * rows[i] += gain * the sum over k < count of x[k][i] * errors[k], for eight rows from `first`.
 * The sums stay in registers until the last symbol.
 */
template <class D>
HWY_INLINE void add_eight(D d,
                          const float* const* x,
                          int first,
                          const float* errors,
                          int count,
                          float gain,
                          float* rows,
                          int stride)
{
    auto s0 = hn::Zero(d), s1 = s0, s2 = s0, s3 = s0, s4 = s0, s5 = s0, s6 = s0, s7 = s0;
    for (int k = 0; k < count; ++k) {
        const auto e = hn::Load(d, errors + k * stride);
        const float* values = x[k] + first;
        s0 = hn::MulAdd(hn::Set(d, values[0]), e, s0);
        s1 = hn::MulAdd(hn::Set(d, values[1]), e, s1);
        s2 = hn::MulAdd(hn::Set(d, values[2]), e, s2);
        s3 = hn::MulAdd(hn::Set(d, values[3]), e, s3);
        s4 = hn::MulAdd(hn::Set(d, values[4]), e, s4);
        s5 = hn::MulAdd(hn::Set(d, values[5]), e, s5);
        s6 = hn::MulAdd(hn::Set(d, values[6]), e, s6);
        s7 = hn::MulAdd(hn::Set(d, values[7]), e, s7);
    }
    rows += first * stride;
    add_scaled(d, gain, s0, rows);
    add_scaled(d, gain, s1, rows + stride);
    add_scaled(d, gain, s2, rows + 2 * stride);
    add_scaled(d, gain, s3, rows + 3 * stride);
    add_scaled(d, gain, s4, rows + 4 * stride);
    add_scaled(d, gain, s5, rows + 5 * stride);
    add_scaled(d, gain, s6, rows + 6 * stride);
    add_scaled(d, gain, s7, rows + 7 * stride);
}

//! The same for the rows from `i` to `n`.
template <class D>
HWY_INLINE void add_outer(D d,
                          const float* const* x,
                          int i,
                          int n,
                          const float* errors,
                          int count,
                          float gain,
                          float* rows,
                          int stride)
{
    if (count == 1) {
        const auto e = hn::Mul(hn::Set(d, gain), hn::Load(d, errors));
        for (const float* values = x[0]; i < n; ++i) {
            add_scaled(d, values[i], e, rows + i * stride);
        }
    }
    for (; i + 8 <= n; i += 8) {
        add_eight(d, x, i, errors, count, gain, rows, stride);
    }
    for (; i < n; ++i) {
        auto sum = hn::Zero(d);
        for (int k = 0; k < count; ++k) {
            sum = hn::MulAdd(hn::Set(d, x[k][i]), hn::Load(d, errors + k * stride), sum);
        }
        add_scaled(d, gain, sum, rows + i * stride);
    }
}

//! Adds each error to the rows that its symbol took, for one vector of columns.
template <class D>
HWY_INLINE void
update_feedback(D d, const dfe_view& v, int column, int count, float gain, int stride)
{
    const int order = v.order, outputs = v.outputs, lags = v.lags;
    // Silence has no row, nor has a pulse older than the filter is long.
    const int oldest = lags * outputs - v.feedback_chips;
    const int* fed = v.fed;
    const float* errors = v.errors + column;
    float* feedback = v.feedback + column;
    for (int k = 0; k < count; ++k) {
        const auto e = hn::Mul(hn::Set(d, gain), hn::Load(d, errors + k * stride));
        float* rows = feedback;
        for (int lag = 0; lag < lags; ++lag, rows += (order + 1) * stride) {
            const int past = fed[k - 1 - lag];
            const int element = past < outputs ? past : past - outputs;
            if (past == order || (lag == lags - 1 && element < oldest)) {
                continue;
            }
            float* row = rows + past * stride;
            hn::Store(hn::Add(hn::Load(d, row), e), d, row);
            if (outputs < order) {
                float* opposite = rows + (2 * element + outputs - past) * stride;
                hn::Store(hn::Sub(hn::Load(d, opposite), e), d, opposite);
            }
        }
    }
}

#if HWY_TARGET <= HWY_AVX2
/*!
 * add_outer() for narrow rows, which would leave lanes empty or take a load for each product: the
 * vectors run along the windows, and the sums are transposed at the end. Returns the rows done.
 */
template <int Outputs, class D>
HWY_INLINE int add_along(D row_tag, const dfe_view& v, const float* const* x, int count, float gain)
{
    const hn::ScalableTag<float> d;
    constexpr int lanes = hn::MaxLanes(d);
    constexpr int stride = hn::MaxLanes(D());
    constexpr int vectors = 2;
    constexpr int span = vectors * lanes;
    constexpr int together = lanes == 16 ? Outputs : std::min(Outputs, 4); // as registers allow
    const float* errors = v.errors;
    HWY_ALIGN float columns[stride * span];
    std::fill(columns + Outputs * span, std::end(columns), 0.0F);
    int first = 0;
    for (; first + span <= v.window; first += span) {
        for (int output = 0; output < Outputs; output += together) {
            hn::Vec<decltype(d)> sums[together][vectors];
            for (auto& sum : sums) {
                std::fill_n(sum, vectors, hn::Zero(d));
            }
            for (int k = 0; k < count; ++k) {
                const float* error = errors + k * stride + output;
                for (int j = 0; j < vectors; ++j) {
                    const auto window = hn::LoadU(d, x[k] + first + j * lanes);
                    for (int m = 0; m < together; ++m) {
                        sums[m][j] = hn::MulAdd(hn::Set(d, error[m]), window, sums[m][j]);
                    }
                }
            }
            for (int m = 0; m < together; ++m) {
                for (int j = 0; j < vectors; ++j) {
                    hn::Store(sums[m][j], d, columns + (output + m) * span + j * lanes);
                }
            }
        }
        for (int i = 0; i < span; i += 4) {
            HWY_ALIGN float rows[4 * stride];
            transpose(row_tag, columns + i, span, rows, stride);
            for (int r = 0; r < 4; ++r) {
                add_scaled(row_tag, gain, hn::Load(row_tag, rows + r * stride),
                           v.forward + (first + i + r) * stride);
            }
        }
    }
    return first;
}
#endif

//! Width is the stride where that is one vector at most, and otherwise 0.
template <int Width>
void update(const dfe_view& v, const float* const* windows, int count, dfe_gains gain)
{
    const hn::CappedTag<float, Width != 0 ? Width : max_lanes> d;
    const int stride = Width != 0 ? Width : v.stride;
    const float* errors[max_update_period];
    for (int k = 0; k < count; ++k) {
        errors[k] = v.errors + k * stride;
    }
    int done = 0;
#if HWY_TARGET <= HWY_AVX2
    if constexpr (Width != 0) {
        if (count >= 8) { // with fewer, transposing costs more than it saves
            done = v.outputs <= Width / 2 ? add_along<Width / 2>(d, v, windows, count, gain.forward)
                                          : add_along<Width>(d, v, windows, count, gain.forward);
        }
    }
#endif
    for (int c = 0; c < stride; c += hn::Lanes(d)) {
        add_outer(d, windows, done, v.window, v.errors + c, count, gain.forward, v.forward + c,
                  stride);
        if (v.outputs <= max_scatter_outputs) {
            add_outer(d, errors, 0, v.outputs, v.errors + c, count, 1, v.scatter + c, stride);
        }
        update_feedback(d, v, c, count, gain.feedback, stride);
        auto total = hn::Zero(d);
        for (int k = 0; k < count; ++k) {
            total = hn::Add(total, hn::Load(d, errors[k] + c));
        }
        add_scaled(d, gain.bias, total, v.bias + c);
    }
}

} // namespace

void update_taps(const dfe_view& view, const float* const* windows, int count, dfe_gains gains)
{
    const auto narrow = view.stride == 4 ? update<4> : update<8>;
    (view.stride <= 8 ? narrow : update<0>)(view, windows, count, gains);
}

float mean_window_energy(const float* const* windows, int count, int size)
{
    const hn::CappedTag<float, max_lanes> d;
    const int lanes = hn::Lanes(d);
    if (size < lanes) {
        float sum = 0;
        for (int k = 0; k < count; ++k) {
            sum += std::inner_product(windows[k], windows[k] + size, windows[k], 0.0F);
        }
        return sum / count;
    }
    auto s0 = hn::Zero(d), s1 = s0, s2 = s0, s3 = s0;
    const auto add = [d](const float* x, auto& sum)
                         HWY_ATTR { sum = hn::MulAdd(hn::LoadU(d, x), hn::LoadU(d, x), sum); };
    int i = 0;
    for (; i + 2 * lanes <= size; i += 2 * lanes) {
        int k = 0;
        for (; k + 1 < count; k += 2) {
            add(windows[k] + i, s0);
            add(windows[k] + i + lanes, s1);
            add(windows[k + 1] + i, s2);
            add(windows[k + 1] + i + lanes, s3);
        }
        if (k < count) {
            add(windows[k] + i, s0);
            add(windows[k] + i + lanes, s1);
        }
    }
    // The last vector ends with the window, and leaves out what the others have counted.
    for (; i < size; i += lanes) {
        const int first = std::min(i, size - lanes);
        const auto counted = hn::FirstN(d, i - first);
        for (int k = 0; k < count; ++k) {
            const auto x = hn::IfThenZeroElse(counted, hn::LoadU(d, windows[k] + first));
            s0 = hn::Add(s0, hn::Mul(x, x));
        }
    }
    return hn::GetLane(hn::SumOfLanes(d, hn::Add(hn::Add(s0, s1), hn::Add(s2, s3)))) / count;
}

} // namespace gr::ppmeq::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::ppmeq::dsp
{

HWY_EXPORT(update_taps);
HWY_EXPORT(mean_window_energy);

void update_taps(const dfe_view& view, const float* const* windows, int count, dfe_gains gains)
{
    HWY_DYNAMIC_DISPATCH(update_taps)(view, windows, count, gains);
}

float mean_window_energy(const float* const* windows, int count, int size)
{
    return HWY_DYNAMIC_DISPATCH(mean_window_energy)(windows, count, size);
}

} // namespace gr::ppmeq::dsp
#endif
