// SPDX-License-Identifier: GPL-3.0-or-later
// The front end's work per sample. Every length is a multiple of max_lanes.
#pragma once

#include "dsp/core/aligned.h"

#include <complex>

namespace gr::ppmeq::dsp
{

struct block_level {
    std::complex<float> mean;
    float power = 0; //!< about the mean
    float peak = 0;  //!< the largest power of one sample, about the mean
    bool filtered = false;
};

//! The mean, power and peak of each of `count` blocks.
void measure_levels(block_level* levels, int count, const float* samples, int block, int rails);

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
