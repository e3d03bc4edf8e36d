// SPDX-License-Identifier: GPL-3.0-or-later
// SIMD primitives on arrays of floats, which need no alignment. Complex signals are held as
// separate I and Q arrays. Results do not depend on where an array lies in memory.
#pragma once

#include <array>
#include <complex>
#include <cstddef>

namespace gr::ppmeq::dsp
{

/*!
 * out[i] = sum over k < count of weights[k] * base[offsets[k] + i].
 *
 * FIR filtering, interpolation and correlation are all this sum. It reads and writes
 * padded(n) items a row.
 */
void weighted_sum(
    float* out, int n, const float* base, const int* offsets, const float* weights, int count);

//! Two weighted_sum()s of the same rows, in little more than the time of one. Not in place.
void weighted_sums(std::array<float*, 2> out,
                   int n,
                   const float* base,
                   const int* offsets,
                   std::array<const float*, 2> weights,
                   int count);

//! out = a + scale * b, for exactly n items. `out` may be `a`.
void add_scaled(float* out, const float* a, float scale, const float* b, int n);

float dot(const float* a, const float* b, int n);

float sum(const float* a, int n);

//! out = (a - offset) * b * scale, for padded(n) complex items. `out` may be `a`.
void mix(float* out_i,
         float* out_q,
         const float* a_i,
         const float* a_q,
         std::complex<float> offset,
         const float* b_i,
         const float* b_q,
         std::complex<float> scale,
         int n);

//! out = a * by, for padded(n) complex items.
void rotate(
    float* out_i, float* out_q, const float* a_i, const float* a_q, std::complex<float> by, int n);

//! exp(j (phase + step k)) for k < padded(n).
void phasors(float* out_i, float* out_q, double phase, double step, int n);

//! Copies n floats, with zero in place of NaN, Inf and absurd values.
void copy_sanitized(float* out, const float* in, size_t n);

//! out[p * stride + i] = sanitized(in[i * planes + p]), for i < n.
void deinterleave_sanitized(float* out, int stride, const float* in, int planes, int n);

} // namespace gr::ppmeq::dsp
