// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/core/vector_ops.h"

#include "dsp/core/aligned.h"
#include "dsp/core/float_hygiene.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/core/vector_ops.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::ppmeq::dsp::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;
using tag = hn::CappedTag<float, max_lanes>;
using vec = hn::Vec<tag>;

//! GCC would load again for each use, and loads that straddle cache lines are what takes the time.
HWY_INLINE vec load_once(const float* from)
{
    vec loaded = hn::LoadU(tag(), from);
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2
    asm("" : "+v"(loaded.raw));
#endif
    return loaded;
}

//! From item `first` on, 1, 2 or 4 vectors of one weighted sum, or of two.
template <int vectors, size_t sums>
HWY_INLINE void sum_tile(std::array<float*, sums> out,
                         int first,
                         const float* base,
                         const int* offsets,
                         std::array<const float*, sums> weights,
                         int count)
{
    const tag d;
    const int lanes = hn::Lanes(d);
    vec s0 = hn::Zero(d), s1 = s0, s2 = s0, s3 = s0, t0 = s0, t1 = s0, t2 = s0, t3 = s0;
    for (int k = 0; k < count; ++k) {
        const vec v = hn::Set(d, weights.front()[k]), w = hn::Set(d, weights.back()[k]);
        const float* row = base + first + offsets[k];
        const auto add = [&](int index, vec& s, vec& t) HWY_ATTR {
            if (index < vectors) {
                const vec x = load_once(row + index * lanes);
                s = hn::MulAdd(v, x, s);
                t = hn::MulAdd(w, x, t);
            }
        };
        add(0, s0, t0);
        add(1, s1, t1);
        add(2, s2, t2);
        add(3, s3, t3);
    }
    const auto store = [&](int index, vec s, vec t) HWY_ATTR {
        if (index < vectors) {
            hn::StoreU(s, d, out.front() + first + index * lanes);
        }
        if (index < vectors && sums == 2) {
            hn::StoreU(t, d, out.back() + first + index * lanes);
        }
    };
    store(0, s0, t0);
    store(1, s1, t1);
    store(2, s2, t2);
    store(3, s3, t3);
}

template <size_t sums>
HWY_INLINE void sum_rows(std::array<float*, sums> out,
                         int n,
                         const float* base,
                         const int* offsets,
                         std::array<const float*, sums> weights,
                         int count)
{
    const int lanes = hn::Lanes(tag());
    n = padded(n);
    int i = 0;
    for (; i + 4 * lanes <= n; i += 4 * lanes) {
        sum_tile<4>(out, i, base, offsets, weights, count);
    }
    if (i + 2 * lanes <= n) {
        sum_tile<2>(out, i, base, offsets, weights, count);
        i += 2 * lanes;
    }
    if (i < n) {
        sum_tile<1>(out, i, base, offsets, weights, count);
    }
}

void weighted_sum(
    float* out, int n, const float* base, const int* offsets, const float* weights, int count)
{
    sum_rows<1>({out}, n, base, offsets, {weights}, count);
}

void weighted_sums(std::array<float*, 2> out,
                   int n,
                   const float* base,
                   const int* offsets,
                   std::array<const float*, 2> weights,
                   int count)
{
    sum_rows(out, n, base, offsets, weights, count);
}

void add_scaled(float* out, const float* a, float scale, const float* b, int n)
{
    const auto run = [&](auto d, int i) HWY_ATTR {
        for (const int lanes = hn::Lanes(d); i + lanes <= n; i += lanes) {
            hn::StoreU(hn::MulAdd(hn::Set(d, scale), hn::LoadU(d, b + i), hn::LoadU(d, a + i)), d,
                       out + i);
        }
        return i;
    };
    run(hn::CappedTag<float, 1>(), run(hn::CappedTag<float, 4>(), run(tag(), 0)));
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
    if (i > 0 && i < n) { // the last vector, without the items that are already counted
        const vec last = hn::Mul(hn::LoadU(d, a + n - lanes), hn::LoadU(d, b + n - lanes));
        s = hn::Add(s, hn::IfThenZeroElse(hn::FirstN(d, i + lanes - n), last));
        i = n;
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

void rotate(
    float* out_i, float* out_q, const float* a_i, const float* a_q, std::complex<float> by, int n)
{
    const tag d;
    for (int i = 0; i < padded(n); i += hn::Lanes(d)) {
        vec re = hn::LoadU(d, a_i + i), im = hn::LoadU(d, a_q + i);
        multiply(re, im, hn::Set(d, by.real()), hn::Set(d, by.imag()));
        hn::StoreU(re, d, out_i + i);
        hn::StoreU(im, d, out_q + i);
    }
}

void phasors(float* out_i, float* out_q, double phase, double step, int n)
{
    // The first vector by doubling, in double; each later one is that vector, turned.
    using complex = std::complex<double>;
    const auto times = [](complex a, complex b) { // without the checks for NaN
        return complex(a.real() * b.real() - a.imag() * b.imag(),
                       a.real() * b.imag() + a.imag() * b.real());
    };
    std::array<complex, max_lanes> first{std::polar(1.0, phase)};
    complex turn = std::polar(1.0, step);
    for (int known = 1; known < max_lanes; known *= 2, turn = times(turn, turn)) {
        for (int i = 0; i < known; ++i) {
            first[known + i] = times(first[i], turn);
        }
    }
    for (int i = 0; i < max_lanes; ++i) {
        out_i[i] = first[i].real();
        out_q[i] = first[i].imag();
    }
    const tag d;
    complex turned = turn;
    for (int i = max_lanes; i < n; i += max_lanes) {
        for (int lane = 0; lane < max_lanes; lane += hn::Lanes(d)) {
            vec re = hn::LoadU(d, out_i + lane);
            vec im = hn::LoadU(d, out_q + lane);
            multiply(re, im, hn::Set(d, turned.real()), hn::Set(d, turned.imag()));
            hn::StoreU(re, d, out_i + i + lane);
            hn::StoreU(im, d, out_q + i + lane);
        }
        turned = times(turned, turn);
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

//! LoadInterleaved4, in half the shuffles that Highway 1.0 spends on wide x86 vectors.
HWY_INLINE void load_fours(const float* in, vec& a, vec& b, vec& c, vec& e)
{
    const tag d;
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
    const int lanes = hn::Lanes(d);
    const vec v0 = hn::LoadU(d, in), v1 = hn::LoadU(d, in + lanes);
    const vec v2 = hn::LoadU(d, in + 2 * lanes), v3 = hn::LoadU(d, in + 3 * lanes);
    const vec early_i = hn::ConcatEven(d, v1, v0), early_q = hn::ConcatOdd(d, v1, v0);
    const vec late_i = hn::ConcatEven(d, v3, v2), late_q = hn::ConcatOdd(d, v3, v2);
    a = hn::ConcatEven(d, late_i, early_i);
    b = hn::ConcatEven(d, late_q, early_q);
    c = hn::ConcatOdd(d, late_i, early_i);
    e = hn::ConcatOdd(d, late_q, early_q);
#else
    hn::LoadInterleaved4(d, in, a, b, c, e);
#endif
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
        load_fours(in + 4 * i, a, b, c, e);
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
HWY_EXPORT(weighted_sums);
HWY_EXPORT(add_scaled);
HWY_EXPORT(dot);
HWY_EXPORT(sum);
HWY_EXPORT(mix);
HWY_EXPORT(rotate);
HWY_EXPORT(phasors);
HWY_EXPORT(copy_sanitized);
HWY_EXPORT(deinterleave_sanitized);

void weighted_sum(
    float* out, int n, const float* base, const int* offsets, const float* weights, int count)
{
    HWY_DYNAMIC_DISPATCH(weighted_sum)(out, n, base, offsets, weights, count);
}

void weighted_sums(std::array<float*, 2> out,
                   int n,
                   const float* base,
                   const int* offsets,
                   std::array<const float*, 2> weights,
                   int count)
{
    HWY_DYNAMIC_DISPATCH(weighted_sums)(out, n, base, offsets, weights, count);
}

void add_scaled(float* out, const float* a, float scale, const float* b, int n)
{
    HWY_DYNAMIC_DISPATCH(add_scaled)(out, a, scale, b, n);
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

void rotate(
    float* out_i, float* out_q, const float* a_i, const float* a_q, std::complex<float> by, int n)
{
    HWY_DYNAMIC_DISPATCH(rotate)(out_i, out_q, a_i, a_q, by, n);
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
