// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/frame/format.h"

#include "dsp/core/aligned.h"
#include "dsp/core/bit_packer.h"
#include "dsp/core/checks.h"

#include <boost/crc.hpp>
#include <gnuradio/ppmeq/frame_types.h>
#include <gnuradio/ppmeq/internal/named_sets.h>

#include <algorithm>
#include <array>

namespace gr::ppmeq::dsp::format
{
namespace
{

using bytes = std::vector<uint8_t>;

constexpr int crc_bytes = 4;
constexpr int header_bits = 3;
constexpr int header_fields = 4; // bytes, before its CRC

const bytes& scrambler()
{
    static const bytes sequence = [] {
        constexpr int skipped = 1024; // the register's first bits are mostly zeros
        const bytes bits = preamble::shift_register({14, 15}, skipped + 8 * (max_payload + 256));
        return bit_packer(1, 8).repack({bits.begin() + skipped, bits.end()}, false);
    }();
    return sequence;
}

void scramble(bytes& data)
{
    std::transform(data.begin(), data.end(), scrambler().begin(), data.begin(), std::bit_xor<>());
}

//! The first `count` symbols of the data, continued with zeros and scrambled.
bytes to_symbols(bytes data, int bits, int count)
{
    data.resize(ceil_div(count * bits, 8));
    scramble(data);
    bytes symbols = bit_packer(8, bits).repack(data, false);
    symbols.resize(count);
    return symbols;
}

template <class Crc>
uint32_t checksum(const bytes& data, size_t length)
{
    Crc crc;
    crc.process_bytes(data.data(), length);
    return crc.checksum();
}

void append(bytes& data, uint32_t value, int count)
{
    while (count-- > 0) {
        data.push_back(value >> (8 * count));
    }
}

uint32_t read(const bytes& data, int first, int count)
{
    uint32_t value = 0;
    for (int i = first; i < first + count; ++i) {
        value = value << 8 | data[i];
    }
    return value;
}

bytes encode_header(int length, const payload_format& set)
{
    bytes copy{version, static_cast<uint8_t>(waveform_byte(set))};
    append(copy, length, 2);
    append(copy, checksum<boost::crc_ccitt_type>(copy, header_fields), 2);
    bytes copies;
    for (int i = 0; i < header_copies; ++i) {
        copies.insert(copies.end(), copy.begin(), copy.end());
    }
    return to_symbols(copies, header_bits, header_symbols);
}

int padded_blocks(int length, const payload_format& set)
{
    return payload_blocks(length, set) + ceil_div(pad_chips, set.chips) + set.memory;
}

} // namespace

int waveform_byte(const payload_format& set)
{
    return 16 * set.number + bits_per_symbol(set.order);
}

std::string waveform_name(int byte)
{
    const int order = 1 << byte % 16;
    if (byte / 16 == coded_number && (order == 2 || order == 4)) {
        return order == 2 ? "coded BPSK" : "coded QPSK";
    }
    for (const internal::named_set& set : internal::named_set::all()) {
        if (set.number == byte / 16 && order >= 2 && order <= max_order) {
            return set.name + std::to_string(order);
        }
    }
    return "";
}

int payload_blocks(int length, const payload_format& set)
{
    return ceil_div(8 * (length + crc_bytes), bits_per_symbol(set.order) * set.block_symbols);
}

const alphabet& header_alphabet()
{
    static const alphabet set("ppm", header_order);
    return set;
}

int frame_chips(int length, const payload_format& set)
{
    return preamble::total_chips + header_chips + padded_blocks(length, set) * set.chips;
}

std::vector<pulse> pulses(const bytes& payload, const payload_format& set)
{
    const int length = check_range("the payload's length", payload.size(), 0, max_payload);
    static const std::vector<float> known = preamble::chips();
    std::vector<pulse> all;
    for (int chip = 0; chip < preamble::total_chips; ++chip) {
        if (known[chip] != 0) {
            all.push_back({chip, 1});
        }
    }
    header_alphabet().add_pulses(encode_header(length, set), preamble::total_chips, all);
    bytes data = payload;
    append(data, checksum<boost::crc_32_type>(payload, length), crc_bytes);
    const int symbols = padded_blocks(length, set) * set.block_symbols;
    set.add_pulses(to_symbols(data, bits_per_symbol(set.order), symbols),
                   preamble::total_chips + header_chips, all);
    return all;
}

std::optional<header> decode_header(const float* metrics)
{
    static const bytes mask = to_symbols({}, header_bits, header_symbols);
    // After a wrong decision is fed back, a copy can be confidently wrong, so limit its weight.
    constexpr float worst = -12;

    bytes symbols(header_copy_symbols);
    for (int n = 0; n < header_copy_symbols; ++n) {
        std::array<float, header_order> total{};
        for (int copy = 0; copy < header_copies; ++copy) {
            const int index = copy * header_copy_symbols + n;
            const float* row = metrics + index * header_order;
            const float best = *std::max_element(row, row + header_order);
            for (int s = 0; s < header_order; ++s) {
                total[s] += std::max(row[s ^ mask[index]] - best, worst);
            }
        }
        symbols[n] = std::max_element(total.begin(), total.end()) - total.begin();
    }
    const bytes data = bit_packer(header_bits, 8).repack(symbols, false);
    if (checksum<boost::crc_ccitt_type>(data, header_fields) != read(data, header_fields, 2)) {
        return std::nullopt;
    }
    return header{data[0], data[1], static_cast<int>(read(data, 2, 2))};
}

bool decode_payload(const bytes& symbols, int order, int length, bytes& payload)
{
    payload = bit_packer(bits_per_symbol(order), 8).repack(symbols, false);
    scramble(payload);
    const bool whole = static_cast<int>(payload.size()) >= length + crc_bytes;
    const bool good =
        whole && checksum<boost::crc_32_type>(payload, length) == read(payload, length, crc_bytes);
    payload.resize(length);
    return good;
}

} // namespace gr::ppmeq::dsp::format
