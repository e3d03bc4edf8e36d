// SPDX-License-Identifier: GPL-3.0-or-later
// Finds the start of a burst on the grid, with ratios of powers alone, so at any level. The tests
// are loose on purpose: the CRC has the last word, and they only keep the work down.
#pragma once

#include "dsp/mode_s/format.h"

#include <complex>
#include <optional>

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

//! The same from the four pulses that all formats share.
void measure_bare_preambles(const float* i, const float* q, int count, preamble* out);

//! Noise next to never has this score.
constexpr float clean_score = 20.0F;

//! How many neighbours is_peak() reads on each side.
constexpr int peak_radius = 2;

//! Whether this score is high enough, and the highest among its neighbours.
bool is_peak(const preamble* candidate);

//! Whether the known pulses are alike, and pulses of their size go on for a whole burst.
bool is_burst(const float* i, const float* q, const preamble& start);

//! What the input is like between bursts.
struct background {
    std::complex<float> dc;
    float noise_power;
};

//! A bare preamble as measured from the idle DC offset, unless it is clean only from its own.
std::optional<preamble>
confirm(const float* i, const float* q, const preamble& peak, const background& idle);

//! Whether pulses of the preamble's size, and above the noise, go on for 56 bits.
bool has_short_data(const float* i, const float* q, const preamble& start, float noise_power);

//! Whether a far better bare preamble starts within this one, which is then a shifted copy of it.
bool is_premature(const float* i, const float* q, const preamble& peak);

} // namespace gr::ppmeq::dsp::mode_s
