// SPDX-License-Identifier: GPL-3.0-or-later
// The frame, as docs/frame-format.md defines it. Recordings depend on every value here.
#pragma once

#include "dsp/alphabet/alphabet.h"

#include <cstdint>
#include <optional>
#include <vector>

namespace gr::ppmeq::dsp::format
{

constexpr int version = 1;
constexpr int max_frame_sps = 16;

constexpr int period_chips = 32;
constexpr int periodic_chips = 5 * period_chips;
constexpr int unique_chips = 256;
constexpr int preamble_chips = periodic_chips + unique_chips;

constexpr int header_order = 8;
constexpr int header_copies = 3;
constexpr int header_copy_symbols = 16;
constexpr int header_symbols =
    header_copies * header_copy_symbols + payload_format::pad_chips / header_order;
constexpr int header_chips = header_symbols * header_order;

struct header {
    int version;
    int waveform; //!< payload_format::code()
    int length;   //!< of the payload, in bytes
};

//! One or zero for each chip.
const std::vector<float>& preamble();

//! The blocks that hold a payload of `length` bytes and its CRC, without the pad.
int payload_blocks(int length, const payload_format& set);

const alphabet& header_alphabet();

//! The chips of a frame that are not silent, in order.
std::vector<pulse> pulses(const std::vector<uint8_t>& payload, const payload_format& set);

int frame_chips(int length, const payload_format& set);

//! From `header_order` log-likelihoods for each header symbol. Empty if the CRC fails.
std::optional<header> decode_header(const float* metrics);

//! Gives `payload` its `length` bytes, and says whether the CRC holds.
bool decode_payload(const std::vector<uint8_t>& symbols,
                    int order,
                    int length,
                    std::vector<uint8_t>& payload);

} // namespace gr::ppmeq::dsp::format
