// SPDX-License-Identifier: GPL-3.0-or-later
// What serial_decoder does between its sweeps, in SIMD, on aligned rows of max_lanes floats.
#pragma once

#include <cstddef>

namespace gr::ppmeq::dsp
{

//! out[i] = values[indices[i]], or with `multiply` out[i] times that.
void gather(const float* values, const int* indices, size_t count, bool multiply, float* out);

//! In each group of `size` rows, makes each lane's largest 0, and none below `least`. NaN counts as
//! 0.
void subtract_largest(float* rows, int size, int groups, float least);

//! How many bits with the odds `priors * ratios` are wrong. Each row of `weights` serves two rows.
float expected_errors(const float* priors, const float* ratios, const float* weights, int rows);

} // namespace gr::ppmeq::dsp
