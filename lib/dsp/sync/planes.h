// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/core/aligned.h"
#include "dsp/core/vector_ops.h"

#include <algorithm>
#include <complex>

namespace gr::ppmeq::dsp
{

/*!
 * A complex signal with `phases` samples per chip, as chip-rate arrays: I then Q of phase 0, I then
 * Q of phase 1. Each array can be read `margin` chips before its start, and as far past its end.
 */
class planes
{
public:
    planes(int phases, int chips, int margin = 0)
        : d_phases(phases),
          d_margin(padded(margin)),
          d_stride(padded(chips) + 2 * d_margin + max_lanes),
          d_values(static_cast<size_t>(2) * phases * d_stride)
    {
    }

    int phases() const { return d_phases; }
    int count() const { return 2 * d_phases; }
    int stride() const { return d_stride; }
    float* operator[](int plane) { return &d_values[plane * d_stride + d_margin]; }
    const float* operator[](int plane) const { return &d_values[plane * d_stride + d_margin]; }

    //! Sample k, in time order.
    std::complex<float> sample(int k) const
    {
        const float* value = (*this)[2 * (k % d_phases)] + k / d_phases;
        return {value[0], value[d_stride]};
    }

    void set_sample(int k, std::complex<float> to)
    {
        float* value = (*this)[2 * (k % d_phases)] + k / d_phases;
        value[0] = to.real();
        value[d_stride] = to.imag();
    }

    void zero(int first, int last)
    {
        for (int p = 0; p < count(); ++p) {
            std::fill((*this)[p] + first, (*this)[p] + last, 0.0F);
        }
    }

    //! Takes the mean off each part of `length` chips, from `first` to before `last`.
    void remove_means(int first, int last, int length)
    {
        for (int p = 0; p < count(); ++p) {
            for (int start = first; start < last; start += length) {
                float* part = (*this)[p] + start;
                const int n = std::min(length, last - start);
                std::transform(part, part + n, part,
                               [mean = sum(part, n) / n](float value) { return value - mean; });
            }
        }
    }

    //! this += scale * other, over the first `chips`.
    void add(std::complex<float> scale, const planes& other, int chips)
    {
        for (int p = 0; p < count(); p += 2) {
            float *re = (*this)[p], *im = (*this)[p + 1];
            if (scale.real() != 0) {
                add_scaled(re, re, scale.real(), other[p], chips);
                add_scaled(im, im, scale.real(), other[p + 1], chips);
            }
            if (scale.imag() != 0) {
                add_scaled(re, re, -scale.imag(), other[p + 1], chips);
                add_scaled(im, im, scale.imag(), other[p], chips);
            }
        }
    }

private:
    int d_phases;
    int d_margin;
    int d_stride;
    floats d_values;
};

//! The real part of inner().
inline float real_inner(const planes& a, const planes& b, int first, int last)
{
    float total = 0;
    for (int p = 0; p < a.count(); ++p) {
        total += dot(a[p] + first, b[p] + first, last - first);
    }
    return total;
}

inline float energy(const planes& a, int first, int last)
{
    return real_inner(a, a, first, last);
}

//! The sum of conj(a) b over chips from `first` to before `last`.
inline std::complex<float> inner(const planes& a, const planes& b, int first, int last)
{
    float imaginary = 0;
    for (int p = 0; p < a.count(); p += 2) {
        imaginary += dot(a[p] + first, b[p + 1] + first, last - first) -
                     dot(a[p + 1] + first, b[p] + first, last - first);
    }
    return {real_inner(a, b, first, last), imaginary};
}

} // namespace gr::ppmeq::dsp
