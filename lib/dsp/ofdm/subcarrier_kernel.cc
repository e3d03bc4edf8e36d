// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/ofdm/subcarrier_kernel.h"

#include "dsp/core/float_hygiene.h"

#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/ofdm/subcarrier_kernel.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::ppmeq::dsp::HWY_NAMESPACE
{
namespace
{
namespace hn = hwy::HWY_NAMESPACE;
using tag = hn::CappedTag<float, max_lanes>;
using vec = hn::Vec<tag>;

constexpr int entry_size = subcarrier_matrices::entry_size;
constexpr int decision_size = 3 * max_lanes;
constexpr int index_row = 2 * max_lanes;

//! out[p * stride + i] = in[i * planes + p], for i < n.
HWY_NOINLINE void split(float* out, int stride, const float* in, int planes, int n)
{
    const tag d;
    const int lanes = hn::Lanes(d);
    int i = 0;
    vec a, b, c, e;
    if (planes == 2) {
        for (; i + lanes <= n; i += lanes) {
            hn::LoadInterleaved2(d, in + 2 * i, a, b);
            hn::Store(a, d, out + i);
            hn::Store(b, d, out + stride + i);
        }
    } else if (planes == 4) {
        for (; i + lanes <= n; i += lanes) {
            hn::LoadInterleaved4(d, in + 4 * i, a, b, c, e);
            hn::Store(a, d, out + i);
            hn::Store(b, d, out + stride + i);
            hn::Store(c, d, out + 2 * stride + i);
            hn::Store(e, d, out + 3 * stride + i);
        }
    } else {
        const hn::RebindToSigned<tag> whole;
        const auto steps = hn::Mul(hn::Iota(whole, 0), hn::Set(whole, planes));
        for (; i + lanes <= n; i += lanes) {
            for (int p = 0; p < planes; ++p) {
                hn::Store(hn::GatherIndex(d, in + i * planes + p, steps), d, out + p * stride + i);
            }
        }
    }
    for (; i < n; ++i) {
        for (int p = 0; p < planes; ++p) {
            out[p * stride + i] = in[i * planes + p];
        }
    }
}

//! The reverse of split().
HWY_NOINLINE void merge(float* out, const float* in, int stride, int planes, int n)
{
    const tag d;
    const int lanes = hn::Lanes(d);
    int i = 0;
    for (; planes == 2 && i + lanes <= n; i += lanes) {
        hn::StoreInterleaved2(hn::Load(d, in + i), hn::Load(d, in + stride + i), d, out + 2 * i);
    }
    for (; planes == 4 && i + lanes <= n; i += lanes) {
        hn::StoreInterleaved4(hn::Load(d, in + i), hn::Load(d, in + stride + i),
                              hn::Load(d, in + 2 * stride + i), hn::Load(d, in + 3 * stride + i), d,
                              out + 4 * i);
    }
    for (int p = 0; p < planes; ++p) {
        for (int j = i; j < n; ++j) {
            out[j * planes + p] = in[p * stride + j];
        }
    }
}

void to_bytes(uint8_t* out, const float* in, int n)
{
    const tag d;
    const hn::Rebind<uint8_t, tag> bytes;
    const int lanes = hn::Lanes(d);
    int i = 0;
    for (; i + lanes <= n; i += lanes) {
        hn::StoreU(hn::DemoteTo(bytes, hn::NearestInt(hn::Load(d, in + i))), bytes, out + i);
    }
    for (; i < n; ++i) {
        out[i] = static_cast<uint8_t>(in[i]);
    }
}

HWY_INLINE vec finite(vec v)
{
    return hn::IfThenElseZero(hn::Le(hn::Abs(v), hn::Set(tag(), max_sample)), v);
}

//! Subtracts, from (re, im), the triangle's row times the decisions from column `first` on.
HWY_INLINE void cancel(const subcarrier_kernel& k, int n, int row, int first, vec& re, vec& im)
{
    const tag d;
    const float* weights = k.triangle.at(n, row, 0);
    for (int j = first; j < k.outputs; ++j) {
        const vec w_re = hn::Load(d, weights + j * entry_size);
        const vec w_im = hn::Load(d, weights + j * entry_size + max_lanes);
        const vec x_re = hn::Load(d, &k.decided[j * decision_size]);
        const vec x_im = hn::Load(d, &k.decided[j * decision_size + max_lanes]);
        re = hn::MulAdd(w_im, x_im, hn::NegMulAdd(w_re, x_re, re));
        im = hn::NegMulAdd(w_im, x_re, hn::NegMulAdd(w_re, x_im, im));
    }
}

//! The index of the nearest point to each of n values.
void slice(const subcarrier_kernel& k, const float* re, const float* im, float* indices, int n)
{
    const tag d;
    const int lanes = hn::Lanes(d);
    const int count = static_cast<int>(k.points.size());
    const std::complex<float>* points = k.points.data();
    for (int i = 0; i < n; i += lanes) {
        const vec z_re = hn::Load(d, re + i), z_im = hn::Load(d, im + i);
        vec best = hn::Set(d, std::numeric_limits<float>::max());
        vec index = hn::Zero(d), candidate = index;
        for (int q = 0; q < count; ++q) {
            // |z - p|^2 - |z|^2, which stays exact when z is far larger than the points
            const vec p_re = hn::Set(d, points[q].real()), p_im = hn::Set(d, points[q].imag());
            const vec cost = hn::MulAdd(p_re, hn::Sub(p_re, hn::Add(z_re, z_re)),
                                        hn::Mul(p_im, hn::Sub(p_im, hn::Add(z_im, z_im))));
            index = hn::IfThenElse(hn::Lt(cost, best), candidate, index);
            best = hn::Min(cost, best);
            candidate = hn::Add(candidate, hn::Set(d, 1.0F));
        }
        hn::Store(index, d, indices + i);
    }
}

//! Puts the points that `indices` name into the decision for `output`.
HWY_INLINE void look_up(subcarrier_kernel& k, int output, const float* indices)
{
    const tag d;
    const auto* points = reinterpret_cast<const float*>(k.points.data());
    const auto at = hn::ShiftLeft<1>(hn::NearestInt(hn::Load(d, indices)));
    hn::Store(hn::GatherIndex(d, points, at), d, &k.decided[output * decision_size]);
    hn::Store(hn::GatherIndex(d, points + 1, at), d,
              &k.decided[output * decision_size + max_lanes]);
}

void filter(subcarrier_kernel& k, const float* received)
{
    const tag d;
    const int lanes = hn::Lanes(d), stride = padded(k.subcarriers);
    const int inputs = k.inputs, outputs = k.outputs;
    float* out = k.estimated.data();
    for (int n = 0; n < stride; n += lanes) {
        const float* w = k.forward.at(n, 0, 0);
        for (int i = 0; i < outputs; ++i) {
            vec re = hn::Zero(d), im = re;
            for (int m = 0; m < inputs; ++m, w += entry_size) {
                const vec w_re = hn::Load(d, w), w_im = hn::Load(d, w + max_lanes);
                const vec y_re = hn::Load(d, received + m * stride + n);
                const vec y_im = hn::Load(d, received + (inputs + m) * stride + n);
                re = hn::NegMulAdd(w_im, y_im, hn::MulAdd(w_re, y_re, re));
                im = hn::MulAdd(w_im, y_re, hn::MulAdd(w_re, y_im, im));
            }
            hn::Store(finite(re), d, out + i * stride + n);
            hn::Store(finite(im), d, out + (outputs + i) * stride + n);
        }
    }
}

void decide_successively(subcarrier_kernel& k, int n)
{
    const tag d;
    const int stride = padded(k.subcarriers);
    for (int i = k.outputs - 1; i >= 0; --i) {
        float* z_re = &k.estimated[i * stride + n];
        float* z_im = z_re + k.outputs * stride;
        vec re = hn::Load(d, z_re), im = hn::Load(d, z_im);
        cancel(k, n, i, i + 1, re, im);
        hn::Store(re, d, z_re);
        hn::Store(im, d, z_im);
        slice(k, z_re, z_im, &k.indices[i * stride + n], 1);
        if (i > 0) {
            look_up(k, i, &k.indices[i * stride + n]);
        }
    }
}

//! Tries every point for `row` and those before it. A branch ends once it has lost in every lane.
// NOLINTNEXTLINE(misc-no-recursion): at most 16 deep
void search(subcarrier_kernel& k, int n, int row, const vec& so_far, vec& best)
{
    const tag d;
    const int stride = padded(k.subcarriers);
    vec re = hn::Load(d, &k.estimated[row * stride + n]);
    vec im = hn::Load(d, &k.estimated[(k.outputs + row) * stride + n]);
    cancel(k, n, row, row + 1, re, im);
    const vec diagonal = hn::Load(d, k.triangle.at(n, row, row));
    float* trial = &k.decided[row * decision_size];
    for (size_t q = 0; q < k.points.size(); ++q) {
        const vec p_re = hn::Set(d, k.points[q].real()), p_im = hn::Set(d, k.points[q].imag());
        const vec e_re = hn::NegMulAdd(diagonal, p_re, re);
        const vec e_im = hn::NegMulAdd(diagonal, p_im, im);
        const vec cost = hn::MulAdd(e_re, e_re, hn::MulAdd(e_im, e_im, so_far));
        const auto better = hn::Lt(cost, best);
        if (hn::AllFalse(d, better)) {
            continue;
        }
        hn::Store(hn::Set(d, static_cast<float>(q)), d, trial + index_row);
        if (row > 0) {
            hn::Store(p_re, d, trial);
            hn::Store(p_im, d, trial + max_lanes);
            search(k, n, row - 1, cost, best);
            continue;
        }
        best = hn::IfThenElse(better, cost, best);
        for (int i = 0; i < k.outputs; ++i) {
            float* kept = &k.indices[i * stride + n];
            const vec tried = hn::Load(d, &k.decided[i * decision_size + index_row]);
            hn::Store(hn::IfThenElse(better, tried, hn::Load(d, kept)), d, kept);
        }
    }
}

//! Replaces z with each symbol's matched filter output, once the other decisions are cancelled.
void estimate_after_search(subcarrier_kernel& k, int n)
{
    const tag d;
    const int stride = padded(k.subcarriers);
    float* z_re = &k.estimated[n];
    float* z_im = z_re + k.outputs * stride;
    for (int i = k.outputs - 1; i >= 0; --i) {
        look_up(k, i, &k.indices[i * stride + n]);
        vec re = hn::Load(d, z_re + i * stride), im = hn::Load(d, z_im + i * stride);
        cancel(k, n, i, i, re, im);
        hn::Store(re, d, z_re + i * stride);
        hn::Store(im, d, z_im + i * stride);
    }
    for (int i = k.outputs - 1; i >= 0; --i) { // column i reads only the residuals up to i
        vec re = hn::Zero(d), im = re, energy = re;
        for (int row = 0; row <= i; ++row) {
            const float* t = k.triangle.at(n, row, i);
            const vec t_re = hn::Load(d, t), t_im = hn::Load(d, t + max_lanes);
            const vec e_re = hn::Load(d, z_re + row * stride);
            const vec e_im = hn::Load(d, z_im + row * stride);
            re = hn::MulAdd(t_im, e_im, hn::MulAdd(t_re, e_re, re));
            im = hn::NegMulAdd(t_im, e_re, hn::MulAdd(t_re, e_im, im));
            energy = hn::MulAdd(t_im, t_im, hn::MulAdd(t_re, t_re, energy));
        }
        const float* x = &k.decided[i * decision_size];
        hn::Store(finite(hn::Add(hn::Load(d, x), hn::Div(re, energy))), d, z_re + i * stride);
        hn::Store(finite(hn::Add(hn::Load(d, x + max_lanes), hn::Div(im, energy))), d,
                  z_im + i * stride);
    }
}

} // namespace

void detect_subcarriers(subcarrier_kernel& k, const float* in, uint8_t* symbols, float* estimates)
{
    const tag d;
    const int lanes = hn::Lanes(d), count = k.subcarriers, stride = padded(count);
    const int in_rail = k.inputs * stride, out_rail = k.outputs * stride;
    float* rails = k.rails.data();
    float* estimated = k.estimated.data();

    if (k.inputs == 1) {
        split(k.received.data(), stride, in, 2, count);
    } else {
        split(rails, in_rail, in, 2, count * k.inputs);
        split(k.received.data(), stride, rails, k.inputs, count);
        split(&k.received[in_rail], stride, rails + in_rail, k.inputs, count);
    }
    filter(k, k.received.data());

    if (k.rule == subcarrier_rule::slice) {
        slice(k, estimated, estimated + out_rail, k.indices.data(), out_rail);
    } else if (k.rule == subcarrier_rule::successive) {
        for (int n = 0; n < count; n += lanes) {
            decide_successively(k, n);
        }
    } else {
        for (int n = 0; n < count; n += lanes) {
            for (int i = 0; i < k.outputs; ++i) { // in case every cost overflows
                hn::Store(hn::Zero(d), d, &k.indices[i * stride + n]);
            }
            vec best = hn::Set(d, std::numeric_limits<float>::max());
            search(k, n, k.outputs - 1, hn::Zero(d), best);
            if (estimates != nullptr) {
                estimate_after_search(k, n);
            }
        }
    }

    const bool in_order = k.outputs == 1;
    if (!in_order) {
        merge(rails, k.indices.data(), stride, k.outputs, count);
    }
    to_bytes(symbols, in_order ? k.indices.data() : rails, count * k.outputs);
    if (estimates != nullptr) {
        if (!in_order) {
            merge(rails, estimated, stride, k.outputs, count);
            merge(rails + out_rail, estimated + out_rail, stride, k.outputs, count);
        }
        merge(estimates, in_order ? estimated : rails, out_rail, 2, count * k.outputs);
    }
}

} // namespace gr::ppmeq::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::ppmeq::dsp
{

HWY_EXPORT(detect_subcarriers);

subcarrier_kernel::subcarrier_kernel(int subcarriers, int inputs, int outputs, subcarrier_rule rule)
    : subcarriers(subcarriers),
      inputs(inputs),
      outputs(outputs),
      rule(rule),
      forward(subcarriers, outputs, inputs),
      triangle(rule == subcarrier_rule::slice ? 0 : subcarriers, outputs, outputs),
      rails(2 * inputs * padded(subcarriers)),
      received(rails.size()),
      estimated(2 * outputs * padded(subcarriers)),
      indices(outputs * padded(subcarriers)),
      decided(outputs * 3 * max_lanes)
{
}

void subcarrier_kernel::detect(const std::complex<float>* in,
                               uint8_t* symbols,
                               std::complex<float>* estimates)
{
    HWY_DYNAMIC_DISPATCH(detect_subcarriers)
    (*this, reinterpret_cast<const float*>(in), symbols, reinterpret_cast<float*>(estimates));
}

} // namespace gr::ppmeq::dsp
#endif
