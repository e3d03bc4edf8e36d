// SPDX-License-Identifier: GPL-3.0-or-later
// Between likelihoods and their logarithms, in SIMD. Both work in place on padded(n) items.
#pragma once

namespace gr::ppmeq::dsp
{

//! Logarithms are raised to this, whose exponential is still a normal float.
constexpr float least_log = -80;

//! values = exp(values - offset), with the exponent held between least_log and 0.
void exponentiate(float* values, int n, float offset);

//! values = ln(values), for values that are positive.
void take_logarithms(float* values, int n);

} // namespace gr::ppmeq::dsp
