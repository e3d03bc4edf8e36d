// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/vector_ops.h"

#include "dsp/aligned.h"
#include "dsp/float_hygiene.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/vector_ops.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::ppmeq::dsp::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;
using tag = hn::CappedTag<float, max_lanes>;
using vec = hn::Vec<tag>;

void weighted_sum(
    float* out, int n, const float* base, const int* offsets, const float* weights, int count)
{
    const tag d;
    const int lanes = hn::Lanes(d);
    n = padded(n);
    int i = 0;
    for (; i + 4 * lanes <= n; i += 4 * lanes) {
        vec s0 = hn::Zero(d), s1 = s0, s2 = s0, s3 = s0;
        for (int k = 0; k < count; ++k) {
            const vec w = hn::Set(d, weights[k]);
            const float* row = base + offsets[k] + i;
            s0 = hn::MulAdd(w, hn::LoadU(d, row), s0);
            s1 = hn::MulAdd(w, hn::LoadU(d, row + lanes), s1);
            s2 = hn::MulAdd(w, hn::LoadU(d, row + 2 * lanes), s2);
            s3 = hn::MulAdd(w, hn::LoadU(d, row + 3 * lanes), s3);
        }
        hn::StoreU(s0, d, out + i);
        hn::StoreU(s1, d, out + i + lanes);
        hn::StoreU(s2, d, out + i + 2 * lanes);
        hn::StoreU(s3, d, out + i + 3 * lanes);
    }
    for (; i < n; i += lanes) {
        vec s = hn::Zero(d);
        for (int k = 0; k < count; ++k) {
            s = hn::MulAdd(hn::Set(d, weights[k]), hn::LoadU(d, base + offsets[k] + i), s);
        }
        hn::StoreU(s, d, out + i);
    }
}

float dot(const float* a, const float* b, int n)
{
    const tag d;
    const int lanes = hn::Lanes(d);
    vec s = hn::Zero(d), s1 = s, s2 = s, s3 = s;
    int i = 0;
    for (; i + 4 * lanes <= n; i += 4 * lanes) {
        s = hn::MulAdd(hn::LoadU(d, a + i), hn::LoadU(d, b + i), s);
        s1 = hn::MulAdd(hn::LoadU(d, a + i + lanes), hn::LoadU(d, b + i + lanes), s1);
        s2 = hn::MulAdd(hn::LoadU(d, a + i + 2 * lanes), hn::LoadU(d, b + i + 2 * lanes), s2);
        s3 = hn::MulAdd(hn::LoadU(d, a + i + 3 * lanes), hn::LoadU(d, b + i + 3 * lanes), s3);
    }
    s = hn::Add(hn::Add(s, s1), hn::Add(s2, s3));
    for (; i + lanes <= n; i += lanes) {
        s = hn::MulAdd(hn::LoadU(d, a + i), hn::LoadU(d, b + i), s);
    }
    float total = hn::GetLane(hn::SumOfLanes(d, s));
    for (; i < n; ++i) {
        total += a[i] * b[i];
    }
    return total;
}

float sum(const float* a, int n)
{
    const tag d;
    const int lanes = hn::Lanes(d);
    vec s = hn::Zero(d);
    int i = 0;
    for (; i + lanes <= n; i += lanes) {
        s = hn::Add(hn::LoadU(d, a + i), s);
    }
    float total = hn::GetLane(hn::SumOfLanes(d, s));
    for (; i < n; ++i) {
        total += a[i];
    }
    return total;
}

HWY_INLINE void multiply(vec& re, vec& im, vec by_re, vec by_im)
{
    const vec product_re = hn::NegMulAdd(im, by_im, hn::Mul(re, by_re));
    im = hn::MulAdd(re, by_im, hn::Mul(im, by_re));
    re = product_re;
}

void mix(float* out_i,
         float* out_q,
         const float* a_i,
         const float* a_q,
         std::complex<float> offset,
         const float* b_i,
         const float* b_q,
         std::complex<float> scale,
         int n)
{
    const tag d;
    for (int i = 0; i < padded(n); i += hn::Lanes(d)) {
        vec re = hn::Sub(hn::LoadU(d, a_i + i), hn::Set(d, offset.real()));
        vec im = hn::Sub(hn::LoadU(d, a_q + i), hn::Set(d, offset.imag()));
        multiply(re, im, hn::LoadU(d, b_i + i), hn::LoadU(d, b_q + i));
        multiply(re, im, hn::Set(d, scale.real()), hn::Set(d, scale.imag()));
        hn::StoreU(re, d, out_i + i);
        hn::StoreU(im, d, out_q + i);
    }
}

void phasors(float* out_i, float* out_q, double phase, double step, int n)
{
    // The first vector by recurrence, in double; each later one is that vector, turned.
    const std::complex<double> turn = std::polar(1.0, step);
    const std::complex<double> start = std::polar(1.0, phase);
    std::complex<double> vector_turn = 1.0;
    for (int i = 0; i < max_lanes; ++i) {
        const std::complex<double> value = start * vector_turn;
        out_i[i] = value.real();
        out_q[i] = value.imag();
        vector_turn *= turn;
    }
    const tag d;
    std::complex<double> turned = vector_turn;
    for (int i = max_lanes; i < n; i += max_lanes) {
        for (int lane = 0; lane < max_lanes; lane += hn::Lanes(d)) {
            vec re = hn::LoadU(d, out_i + lane);
            vec im = hn::LoadU(d, out_q + lane);
            multiply(re, im, hn::Set(d, turned.real()), hn::Set(d, turned.imag()));
            hn::StoreU(re, d, out_i + i + lane);
            hn::StoreU(im, d, out_q + i + lane);
        }
        turned *= vector_turn;
    }
}

HWY_INLINE void store_sanitized(vec v, float* out)
{
    const tag d;
    hn::StoreU(hn::IfThenElseZero(hn::Le(hn::Abs(v), hn::Set(d, max_sample)), v), d, out);
}

void copy_sanitized(float* out, const float* in, size_t n)
{
    const tag d;
    size_t i = 0;
    for (; i + hn::Lanes(d) <= n; i += hn::Lanes(d)) {
        store_sanitized(hn::LoadU(d, in + i), out + i);
    }
    for (; i < n; ++i) {
        out[i] = sanitized(in[i]);
    }
}

void deinterleave_sanitized(float* out, int stride, const float* in, int planes, int n)
{
    const tag d;
    const int lanes = hn::Lanes(d);
    int i = 0;
    vec a = hn::Zero(d), b = a, c = a, e = a;
    for (; planes == 2 && i + lanes <= n; i += lanes) {
        hn::LoadInterleaved2(d, in + 2 * i, a, b);
        store_sanitized(a, out + i);
        store_sanitized(b, out + stride + i);
    }
    for (; planes == 4 && i + lanes <= n; i += lanes) {
        hn::LoadInterleaved4(d, in + 4 * i, a, b, c, e);
        store_sanitized(a, out + i);
        store_sanitized(b, out + stride + i);
        store_sanitized(c, out + 2 * stride + i);
        store_sanitized(e, out + 3 * stride + i);
    }
    for (int p = 0; p < planes; ++p) {
        for (int k = i; k < n; ++k) {
            out[p * stride + k] = sanitized(in[k * planes + p]);
        }
    }
}

} // namespace gr::ppmeq::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::ppmeq::dsp
{

HWY_EXPORT(weighted_sum);
HWY_EXPORT(dot);
HWY_EXPORT(sum);
HWY_EXPORT(mix);
HWY_EXPORT(phasors);
HWY_EXPORT(copy_sanitized);
HWY_EXPORT(deinterleave_sanitized);

void weighted_sum(
    float* out, int n, const float* base, const int* offsets, const float* weights, int count)
{
    HWY_DYNAMIC_DISPATCH(weighted_sum)(out, n, base, offsets, weights, count);
}

float dot(const float* a, const float* b, int n)
{
    return HWY_DYNAMIC_DISPATCH(dot)(a, b, n);
}

float sum(const float* a, int n)
{
    return HWY_DYNAMIC_DISPATCH(sum)(a, n);
}

void mix(float* out_i,
         float* out_q,
         const float* a_i,
         const float* a_q,
         std::complex<float> offset,
         const float* b_i,
         const float* b_q,
         std::complex<float> scale,
         int n)
{
    HWY_DYNAMIC_DISPATCH(mix)(out_i, out_q, a_i, a_q, offset, b_i, b_q, scale, n);
}

void phasors(float* out_i, float* out_q, double phase, double step, int n)
{
    HWY_DYNAMIC_DISPATCH(phasors)(out_i, out_q, phase, step, n);
}

void copy_sanitized(float* out, const float* in, size_t n)
{
    HWY_DYNAMIC_DISPATCH(copy_sanitized)(out, in, n);
}

void deinterleave_sanitized(float* out, int stride, const float* in, int planes, int n)
{
    HWY_DYNAMIC_DISPATCH(deinterleave_sanitized)(out, stride, in, planes, n);
}

} // namespace gr::ppmeq::dsp
#endif
