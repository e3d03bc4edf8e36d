// SPDX-License-Identifier: GPL-3.0-or-later
// The frame: a preamble, three copies of a header in 8-PPM, and the payload with its CRC-32. The
// header and the payload are scrambled and end in a pad. Recordings depend on every value here.
#pragma once

#include "dsp/alphabet/alphabet.h"
#include "dsp/sync/preamble.h"

#include <optional>

namespace gr::ppmeq::dsp::format
{

constexpr int version = 1;
//! The waveform number of a coded payload. Those of the signal sets are in named_sets.cc.
constexpr int coded_number = 6;
//! Symbols that carry nothing fill this many chips after a section, for the equalizer's look-ahead.
constexpr int pad_chips = 32;

constexpr int header_order = 8;
constexpr int header_copies = 3;
constexpr int header_copy_symbols = 16;
constexpr int header_symbols = header_copies * header_copy_symbols + pad_chips / header_order;
constexpr int header_chips = header_symbols * header_order;

struct header {
    int version;
    int waveform; //!< waveform_byte()
    int length;   //!< of the payload, in bytes
};

//! The waveform's number in the upper four bits, and its bits per symbol in the lower four.
int waveform_byte(const payload_format& set);
//! The name of such a byte, such as "walsh8", or "" if it has none.
std::string waveform_name(int byte);

//! The blocks that hold a payload of `length` bytes and its CRC, without the pad.
int payload_blocks(int length, const payload_format& set);

const alphabet& header_alphabet();

//! The chips of a frame that are not silent, in order.
std::vector<pulse> pulses(const std::vector<uint8_t>& payload, const payload_format& set);

int frame_chips(int length, const payload_format& set);

//! Takes `header_order` log-likelihoods per header symbol. Empty if the CRC fails.
std::optional<header> decode_header(const float* metrics);

//! Gives `payload` its `length` bytes, and says whether the CRC holds.
bool decode_payload(const std::vector<uint8_t>& symbols,
                    int order,
                    int length,
                    std::vector<uint8_t>& payload);

} // namespace gr::ppmeq::dsp::format
