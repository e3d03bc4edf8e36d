// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/linalg/dense.h"

#include <cmath>

#ifdef __arm__
#define HWY_COMPILE_ONLY_SCALAR // 32-bit NEON has no doubles
#endif
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/linalg/dense.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::ppmeq::dsp::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;
using tag = hn::CappedTag<double, tiled(1)>;
using vec = hn::Vec<tag>;

constexpr int band = 4; // rows that are worked on together

//! One or two vectors of each row of a band of out += scale a b.
template <bool wide>
HWY_INLINE void add_tile(dense_view out, double scale, dense_view a, dense_view b, int depth)
{
    const tag d;
    const int lanes = hn::Lanes(d);
    vec s0 = hn::Zero(d), s1 = s0, s2 = s0, s3 = s0, t0 = s0, t1 = s0, t2 = s0, t3 = s0;
    for (int k = 0; k < depth; ++k, a.data += a.column_step, b.data += b.row_step) {
        const vec left = hn::LoadU(d, b.data);
        const vec right = wide ? hn::LoadU(d, b.data + lanes) : left;
        const auto add = [&](int row, vec& s, vec& t) HWY_ATTR {
            const vec weight = hn::Set(d, a(row, 0));
            s = hn::MulAdd(weight, left, s);
            t = hn::MulAdd(weight, right, t);
        };
        add(0, s0, t0);
        add(1, s1, t1);
        add(2, s2, t2);
        add(3, s3, t3);
    }
    const auto store = [&](int row, vec s, vec t) HWY_ATTR {
        double* to = &out(row, 0);
        hn::StoreU(hn::MulAdd(hn::Set(d, scale), s, hn::LoadU(d, to)), d, to);
        if (wide) {
            hn::StoreU(hn::MulAdd(hn::Set(d, scale), t, hn::LoadU(d, to + lanes)), d, to + lanes);
        }
    };
    store(0, s0, t0);
    store(1, s1, t1);
    store(2, s2, t2);
    store(3, s3, t3);
}

//! A band of out += scale a b, from column `first`, rounded down to a vector, to before `last`.
void add_band(
    dense_view out, double scale, dense_view a, dense_view b, int depth, int first, int last)
{
    const auto is_zero = [&a](int k) {
        return a(0, k) == 0 && a(1, k) == 0 && a(2, k) == 0 && a(3, k) == 0;
    };
    while (depth > 0 && is_zero(depth - 1)) {
        --depth;
    }
    if (depth == 0) {
        return;
    }
    int skipped = 0;
    while (is_zero(skipped)) {
        ++skipped;
    }
    a = a.from(0, skipped);
    const int lanes = hn::Lanes(tag());
    int j = first / lanes * lanes;
    for (; j + lanes < last; j += 2 * lanes) {
        add_tile<true>(out.from(0, j), scale, a, b.from(skipped, j), depth - skipped);
    }
    if (j < last) {
        add_tile<false>(out.from(0, j), scale, a, b.from(skipped, j), depth - skipped);
    }
}

//! row = (row - the sum of weights[k] others(k, :) over k < count) * scale, over the same columns.
HWY_INLINE void finish_row(double* row,
                           const double* weights,
                           dense_view others,
                           int count,
                           double scale,
                           int first,
                           int last)
{
    const tag d;
    const int lanes = hn::Lanes(d);
    for (int j = first / lanes * lanes; j < last; j += lanes) {
        vec value = hn::LoadU(d, row + j);
        for (int k = 0; k < count; ++k) {
            value = hn::NegMulAdd(hn::Set(d, weights[k]), hn::LoadU(d, &others(k, 0) + j), value);
        }
        hn::StoreU(hn::Mul(value, hn::Set(d, scale)), d, row + j);
    }
}

void add_product(
    dense_view out, double scale, dense_view a, dense_view b, int rows, int depth, int columns)
{
    for (int i = 0; i < rows; i += band) {
        add_band(out.from(i, 0), scale, a.from(i, 0), b, depth, 0, columns);
    }
}

void add_gram(dense_view out, double scale, dense_view b, int depth, int size)
{
    for (int i = 0; i < size; i += band) {
        add_band(out.from(i, 0), scale, b.transposed().from(i, 0), b, depth, i, size);
    }
}

bool factor_cholesky(dense_view m, int size, int extra)
{
    const int last = tiled(size) + extra;
    for (int top = 0; top < size; top += band) {
        add_band(m.from(top, 0), -1, m.transposed().from(top, 0), m, top, top, last);
        for (int i = top; i < std::min(top + band, size); ++i) {
            double above[band] = {};
            double pivot = m(i, i);
            for (int k = 0; k < i - top; ++k) {
                above[k] = m(top + k, i);
                pivot -= above[k] * above[k];
            }
            if (!(pivot > 0) || std::isinf(pivot)) {
                return false;
            }
            finish_row(&m(i, 0), above, m.from(top, 0), i - top, 1 / std::sqrt(pivot), i, last);
        }
    }
    return true;
}

void back_substitute(dense_view m, int size, int extra)
{
    const dense_view x = m.from(0, tiled(size));
    for (int top = (size - 1) / band * band; top >= 0; top -= band) {
        const int end = std::min(top + band, size);
        add_band(x.from(top, 0), -1, m.from(top, end), x.from(end, 0), size - end, 0, extra);
        for (int i = end - 1; i >= top; --i) {
            finish_row(&x(i, 0), &m(i, i + 1), x.from(i + 1, 0), end - 1 - i, 1 / m(i, i), 0,
                       extra);
        }
    }
}

} // namespace gr::ppmeq::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::ppmeq::dsp
{

HWY_EXPORT(add_product);
HWY_EXPORT(add_gram);
HWY_EXPORT(factor_cholesky);
HWY_EXPORT(back_substitute);

void add_product(
    dense_view out, double scale, dense_view a, dense_view b, int rows, int depth, int columns)
{
    HWY_DYNAMIC_DISPATCH(add_product)(out, scale, a, b, rows, depth, columns);
}

void add_gram(dense_view out, double scale, dense_view b, int depth, int size)
{
    HWY_DYNAMIC_DISPATCH(add_gram)(out, scale, b, depth, size);
}

bool factor_cholesky(dense_view m, int size, int extra)
{
    return HWY_DYNAMIC_DISPATCH(factor_cholesky)(m, size, extra);
}

void back_substitute(dense_view m, int size, int extra)
{
    HWY_DYNAMIC_DISPATCH(back_substitute)(m, size, extra);
}

} // namespace gr::ppmeq::dsp
#endif
