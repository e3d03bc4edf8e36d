// SPDX-License-Identifier: GPL-3.0-or-later
// What serial_decoder does between its sweeps, in SIMD, on aligned rows of max_lanes floats.
#pragma once

#include <cstddef>

namespace gr::ppmeq::dsp
{

//! out[i] = values[indices[i]], or with `multiply` out[i] times that.
void gather(const float* values, const int* indices, size_t count, bool multiply, float* out);

/*!
 * For each of `steps` rows of `firsts`, makes `width` rows of the log-likelihoods that start at
 * those indices. A width of 1 is a ratio, and makes two rows. Each lane's largest becomes 0, and
 * none is below `least`. NaN counts as 0.
 */
void gather_likelihoods(
    const float* values, const int* firsts, int steps, int width, float least, float* rows);

//! How many bits with the odds `priors * ratios` are wrong. Each row of `weights` serves two rows.
float expected_errors(const float* priors, const float* ratios, const float* weights, int rows);

} // namespace gr::ppmeq::dsp
