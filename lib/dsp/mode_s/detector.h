// SPDX-License-Identifier: GPL-3.0-or-later
// Finds the start of a burst on the grid, with ratios of powers alone, so at any level. The tests
// are loose on purpose: the CRC has the last word, and they only keep the work down.
#pragma once

#include "dsp/mode_s/format.h"

#include <complex>

namespace gr::ppmeq::dsp::mode_s
{

//! What the known chips look like if the first pulse is centred on some grid sample.
struct preamble {
    std::complex<float> dc; //!< the mean of the preamble's gaps
    float pulse_power = 0;  //!< about that mean
    float score = 0;        //!< pulse power over gap power
};

//! Measures a preamble at each of the first `count` samples. Reads known_chips * sps further.
void measure_preambles(const float* i, const float* q, int count, preamble* out);

//! How many neighbours is_peak() reads on each side.
constexpr int peak_radius = 2;

//! Whether this score is high enough, and the highest among its neighbours.
bool is_peak(const preamble* candidate);

//! Whether the known pulses are alike, and pulses of their size go on for a whole burst.
bool is_burst(const float* i, const float* q, const preamble& start);

} // namespace gr::ppmeq::dsp::mode_s
