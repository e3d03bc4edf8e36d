// SPDX-License-Identifier: GPL-3.0-or-later
// The Mode S extended squitter: a preamble of four pulses, then 112 bits of 2-PPM at 2 Mchip/s.
#pragma once

#include <array>
#include <cstdint>

namespace gr::ppmeq::dsp::mode_s
{

constexpr double chip_rate = 2e6;
constexpr int preamble_chips = 16;
constexpr int frame_bits = 112;
constexpr int burst_chips = preamble_chips + 2 * frame_bits;

//! Formats 17 and 18 both start with the bits 100, which lengthen the preamble.
constexpr int known_chips = preamble_chips + 6;
constexpr std::array<int, 7> known_pulses = {0, 2, 7, 9, 16, 19, 21};

//! Bursts are resampled to this many samples per chip: the grid.
constexpr int sps = 2;
constexpr double grid_rate = sps * chip_rate;

//! A burst is cut from the grid with this many samples before the centre of its first pulse.
constexpr int lead = 4 * sps;
constexpr int burst_size = 256 * sps;

//! PPM symbols. Symbol 0, a pulse in the first chip, is the bit 1.
using symbols = std::array<uint8_t, frame_bits>;
using frame_bytes = std::array<uint8_t, frame_bits / 8>;

//! I and Q of a burst on the grid.
using burst = std::array<std::array<float, burst_size>, 2>;

} // namespace gr::ppmeq::dsp::mode_s
