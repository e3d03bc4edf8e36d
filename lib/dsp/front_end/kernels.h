// SPDX-License-Identifier: GPL-3.0-or-later
// The front end's work per sample. Every length is a multiple of max_lanes.
#pragma once

#include "dsp/front_end/block_buffer.h"

namespace gr::ppmeq::dsp
{

//! The mean, power and peak of each of `count` blocks.
void measure_levels(
    block_buffer::level* levels, int count, const float* samples, int block, int rails);

//! out = (samples - mean) * window, as n complex values.
void apply_window(float* out,
                  const float* samples,
                  std::complex<float> mean,
                  const float* window,
                  int n,
                  int rails);

//! The squared magnitudes of n complex values.
void squared_magnitudes(float* out, const float* values, int n);

} // namespace gr::ppmeq::dsp
