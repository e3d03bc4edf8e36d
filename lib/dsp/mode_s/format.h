// SPDX-License-Identifier: GPL-3.0-or-later
// A Mode S burst: a preamble of four pulses, then 56 or 112 bits of 2-PPM at 2 Mchip/s.
#pragma once

#include <array>
#include <cstdint>

namespace gr::ppmeq::dsp::mode_s
{

constexpr double chip_rate = 2e6;
constexpr int preamble_chips = 16;
constexpr int preamble_pulses = 4;
constexpr int frame_bits = 112;
constexpr int short_bits = 56;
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

//! The grid sample of a burst at which a bit's first chip is centred.
constexpr int bit_sample(int bit)
{
    return lead + sps * (preamble_chips + 2 * bit);
}

inline frame_bytes pack(const symbols& decided, int bits = frame_bits)
{
    frame_bytes bytes{};
    for (int bit = 0; bit < bits; ++bit) {
        bytes[bit / 8] |= (decided[bit] == 0 ? 0x80 : 0) >> (bit % 8);
    }
    return bytes;
}

} // namespace gr::ppmeq::dsp::mode_s
