// SPDX-License-Identifier: GPL-3.0-or-later
// The frame: a preamble, three copies of a header in 8-PPM, and the payload with its CRC-32. The
// header and the payload are scrambled and end in a pad. Version 2 extends the header, and sends
// the payload through an error-correcting code. Recordings depend on every value here.
#pragma once

#include "dsp/alphabet/alphabet.h"
#include "dsp/fec/serial_code.h"
#include "dsp/sync/preamble.h"

#include <optional>

namespace gr::ppmeq::dsp::format
{

constexpr int version = 1;     //!< of a frame without error correction
constexpr int fec_version = 2; //!< of a frame with it
//! The waveform number of a coded payload. Those of the signal sets are in named_sets.cc.
constexpr int coded_number = 6;
//! Symbols that carry nothing fill this many chips after a section, for the equalizer's look-ahead.
constexpr int pad_chips = 32;
constexpr int crc_bytes = 4;

constexpr int header_order = 8;
constexpr int header_copies = 3;
constexpr int header_copy_symbols = 16;
constexpr int header_symbols = header_copies * header_copy_symbols + pad_chips / header_order;
constexpr int header_chips = header_symbols * header_order;
//! What version 2 adds to the header, in the same alphabet.
constexpr int extension_symbols = 120 + pad_chips / header_order;
constexpr int extension_chips = extension_symbols * header_order;

//! The values are those of the header.
enum class code_rate { none = -1, third, half, two_thirds, five_sixths };

//! From "none", "1/3", "1/2", "2/3" or "5/6". Throws on any other.
code_rate parse_fec(const std::string& name);
//! The reverse; "" for a reserved value.
std::string fec_name(code_rate fec);

struct header {
    int version;
    int waveform; //!< waveform_byte()
    int length;   //!< of the payload, in bytes
    code_rate fec = code_rate::none;
    int code = 0; //!< payload_format::code_id, in version 2
};

//! The waveform's number in the upper four bits, and its bits per symbol in the lower four.
int waveform_byte(const payload_format& set);
//! The name of such a byte, such as "walsh8", or "" if it has none.
std::string waveform_name(int byte);
//! The same, but a built-in precoder has its own name, such as "filterbank".
std::string waveform_name(const header& fields);

//! The error-correcting code for `length` bytes and their CRC.
serial_code payload_code(int length, const payload_format& set, code_rate fec);

//! The blocks that hold a payload of `length` bytes and its CRC, without the pad.
int payload_blocks(int length, const payload_format& set, code_rate fec = code_rate::none);

const alphabet& header_alphabet();

//! The symbols of a header as they are sent, with its extension if it has one.
std::vector<uint8_t> header_symbols_of(const header& fields);

//! The symbols of a payload as they are sent, with the pad.
std::vector<uint8_t>
payload_symbols(const std::vector<uint8_t>& payload, const payload_format& set, code_rate fec);

//! The chips of a frame that are not silent, in order.
std::vector<pulse> pulses(const std::vector<uint8_t>& payload,
                          const payload_format& set,
                          code_rate fec = code_rate::none);

int frame_chips(int length, const payload_format& set, code_rate fec = code_rate::none);

/*!
 * Takes `header_order` log-likelihoods for each of `header_symbols`. Empty if the CRC fails. Of any
 * version but 1, only the version is meaningful.
 */
std::optional<header> decode_header(const float* metrics);

/*!
 * The header of version 2, from the log-likelihoods of `header_symbols + extension_symbols`. It
 * works far below the SNR that decode_header() needs, so it is worth trying when that has failed.
 */
std::optional<header> decode_extended_header(const float* metrics);

//! Turns the scrambled bytes of a payload and its CRC into the payload. Says whether the CRC holds.
bool unwrap_payload(std::vector<uint8_t>& data, int length);

//! For version 1: gives `payload` its `length` bytes, and says whether the CRC holds.
bool decode_payload(const std::vector<uint8_t>& symbols,
                    int order,
                    int length,
                    std::vector<uint8_t>& payload);

} // namespace gr::ppmeq::dsp::format
