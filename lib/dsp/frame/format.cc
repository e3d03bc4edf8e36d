// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/frame/format.h"

#include "dsp/core/aligned.h"
#include "dsp/core/bit_packer.h"
#include "dsp/core/checks.h"
#include "dsp/fec/short_code.h"
#include "dsp/frame/code_id.h"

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

constexpr int header_bits = 3;
constexpr int header_fields = 4; // bytes, before its CRC
constexpr int code_bytes = 3;    // of payload_format::code_id, in the extension
constexpr int lengths = max_payload + 1;
constexpr int extension_data = extension_symbols - pad_chips / header_order;

struct named_rate {
    const char* name;
    outer_code code;
};

//! In the order of code_rate. At 5/6, four states would leave a distance of 2 and an error floor.
const std::array<named_rate, 4>& rates()
{
    static const std::array<named_rate, 4> table{{{"1/3", {05, 07, "12"}},
                                                  {"1/2", {05, 07, "11"}},
                                                  {"2/3", {05, 07, "1101"}},
                                                  {"5/6", {013, 017, "1101100101"}}}};
    return table;
}

const outer_code& outer_code_of(code_rate fec)
{
    return rates().at(static_cast<size_t>(fec)).code;
}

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

//! The bytes of one copy of the header, with their CRC.
bytes header_copy(const header& fields)
{
    bytes copy{static_cast<uint8_t>(fields.version), static_cast<uint8_t>(fields.waveform)};
    const int rate = fields.version == version ? 0 : static_cast<int>(fields.fec);
    append(copy, fields.length + lengths * rate, 2);
    append(copy, checksum<boost::crc_ccitt_type>(copy, header_fields), 2);
    return copy;
}

//! The copies repeat the first fields, so those steps of the extension's code send less.
const short_code& extension_code()
{
    static const short_code code(fec_version, 8 * (header_fields - 1 + code_bytes + 2),
                                 8 * (header_fields - 1));
    return code;
}

//! Neighbours in the extension's code are sent far apart.
int extension_place(int symbol)
{
    return 47 * symbol % extension_data;
}

using symbol_metrics = std::array<float, header_order>;

//! Adds the log-likelihoods of a symbol that was scrambled by `mask`.
void add_metrics(const float* row, int mask, symbol_metrics& total)
{
    // After a wrong decision is fed back, a symbol can be confidently wrong, so limit its weight.
    constexpr float worst = -12;
    const float best = *std::max_element(row, row + header_order);
    for (int s = 0; s < header_order; ++s) {
        total[s] += std::max(worst, row[s ^ mask] - best);
    }
}

const bytes& header_mask()
{
    static const bytes mask = to_symbols({}, header_bits, extension_symbols);
    return mask;
}

//! The log-likelihoods of symbol `n` of the header, from all its copies.
symbol_metrics combined_copies(const float* metrics, int n)
{
    symbol_metrics total{};
    for (int copy = 0; copy < header_copies; ++copy) {
        const int index = copy * header_copy_symbols + n;
        add_metrics(metrics + index * header_order, header_mask()[index], total);
    }
    return total;
}

//! From the bytes of the extension's code, if their CRC holds.
std::optional<header> parse_extension(const bytes& data)
{
    constexpr int checked = header_fields + code_bytes;
    if (checksum<boost::crc_ccitt_type>(data, checked) != read(data, checked, 2)) {
        return std::nullopt;
    }
    const int size = read(data, 2, 2);
    return header{data[0], data[1], size % lengths, static_cast<code_rate>(size / lengths),
                  static_cast<int>(read(data, header_fields, code_bytes))};
}

int payload_bits(int length, code_rate fec)
{
    const int bits = 8 * (length + crc_bytes);
    return fec == code_rate::none ? bits : outer_code_of(fec).sent_bits(bits);
}

int padded_blocks(int length, const payload_format& set, code_rate fec)
{
    return payload_blocks(length, set, fec) + ceil_div(pad_chips, set.chips) + set.memory;
}

int chips_before_payload(code_rate fec)
{
    return preamble::total_chips + header_chips + (fec == code_rate::none ? 0 : extension_chips);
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

std::string waveform_name(const header& fields)
{
    std::string name = waveform_name(fields.waveform);
    if (fields.version == version || name.empty()) {
        return name;
    }
    if (fields.waveform / 16 != coded_number) {
        return fields.code == 0 ? name : "";
    }
    return is_custom_code(fields.code) ? name : precoder_name(fields.code);
}

code_rate parse_fec(const std::string& name)
{
    const auto& all = rates();
    return static_cast<code_rate>(
        check_choice("fec", name, {"none", all[0].name, all[1].name, all[2].name, all[3].name}) -
        1);
}

std::string fec_name(code_rate fec)
{
    const auto index = static_cast<size_t>(fec);
    if (index < rates().size()) {
        return rates()[index].name;
    }
    return fec == code_rate::none ? "none" : "";
}

serial_code payload_code(int length, const payload_format& set, code_rate fec)
{
    const int sent = payload_bits(length, fec), bits = bits_per_symbol(set.order);
    return {outer_code_of(fec), 8 * (length + crc_bytes), spread_interleaver(sent), bits,
            golden_interleaver(ceil_div(sent, bits))};
}

int payload_blocks(int length, const payload_format& set, code_rate fec)
{
    return ceil_div(payload_bits(length, fec), bits_per_symbol(set.order) * set.block_symbols);
}

const alphabet& header_alphabet()
{
    static const alphabet set("ppm", header_order);
    return set;
}

int frame_chips(int length, const payload_format& set, code_rate fec)
{
    return chips_before_payload(fec) + padded_blocks(length, set, fec) * set.chips;
}

bytes header_symbols_of(const header& fields)
{
    bytes data = header_copy(fields), copies;
    for (int i = 0; i < header_copies; ++i) {
        copies.insert(copies.end(), data.begin(), data.end());
    }
    bytes symbols = to_symbols(copies, header_bits, header_symbols);
    if (fields.version == fec_version) {
        data.resize(header_fields);
        append(data, fields.code, code_bytes);
        append(data, checksum<boost::crc_ccitt_type>(data, data.size()), 2);
        const bytes coded = extension_code().encode(data);
        symbols.insert(symbols.end(), header_mask().begin(), header_mask().end());
        for (int n = 0; n < extension_data; ++n) {
            symbols[header_symbols + extension_place(n)] ^= coded[n];
        }
    }
    return symbols;
}

bytes payload_symbols(const bytes& payload, const payload_format& set, code_rate fec)
{
    const int length = check_range("the payload's length", payload.size(), 0, max_payload);
    const int bits = bits_per_symbol(set.order);
    const int count = padded_blocks(length, set, fec) * set.block_symbols;
    bytes data = payload;
    append(data, checksum<boost::crc_32_type>(payload, length), crc_bytes);
    if (fec == code_rate::none) {
        return to_symbols(data, bits, count);
    }
    scramble(data);
    bytes symbols = payload_code(length, set, fec).encode(bit_packer(8, 1).repack(data, false));
    const bytes pad = to_symbols({}, bits, count - symbols.size());
    symbols.insert(symbols.end(), pad.begin(), pad.end());
    return symbols;
}

std::vector<pulse> pulses(const bytes& payload, const payload_format& set, code_rate fec)
{
    const bytes symbols = payload_symbols(payload, set, fec);
    static const std::vector<float> known = preamble::chips();
    std::vector<pulse> all;
    for (int chip = 0; chip < preamble::total_chips; ++chip) {
        if (known[chip] != 0) {
            all.push_back({chip, 1});
        }
    }
    const header fields{fec == code_rate::none ? version : fec_version, waveform_byte(set),
                        static_cast<int>(payload.size()), fec, set.code_id};
    header_alphabet().add_pulses(header_symbols_of(fields), preamble::total_chips, all);
    set.add_pulses(symbols, chips_before_payload(fec), all);
    return all;
}

std::optional<header> decode_header(const float* metrics)
{
    bytes symbols(header_copy_symbols);
    for (int n = 0; n < header_copy_symbols; ++n) {
        const symbol_metrics total = combined_copies(metrics, n);
        symbols[n] = std::max_element(total.begin(), total.end()) - total.begin();
    }
    const bytes data = bit_packer(header_bits, 8).repack(symbols, false);
    if (checksum<boost::crc_ccitt_type>(data, header_fields) != read(data, header_fields, 2)) {
        return std::nullopt;
    }
    return header{data[0], data[1], static_cast<int>(read(data, 2, 2))};
}

std::optional<header> decode_extended_header(const float* metrics)
{
    // Each wrong guess passes the CRC once in 65536 times, but under 1 in 250 of those has a name.
    constexpr int most_guesses = 64;

    std::vector<symbol_metrics> sent(extension_data);
    for (int n = 0; n < extension_data; ++n) {
        const int place = extension_place(n);
        add_metrics(metrics + (header_symbols + place) * header_order, header_mask()[place],
                    sent[n]);
    }
    // A symbol of the copies says what the code's last three bits were. The one that holds the last
    // two bits of the fields also holds one of the copy's own CRC, which may be either.
    std::vector<symbol_metrics> inputs(8 * (header_fields - 1));
    for (int bit = 8; bit < 8 * header_fields; bit += header_bits) {
        inputs[bit - 8] = combined_copies(metrics, bit / header_bits);
    }
    const symbol_metrics last = combined_copies(metrics, 8 * header_fields / header_bits);
    for (int s = 0; s < header_order; ++s) {
        inputs.back()[s] = std::max(last[s % 4 * 2], last[s % 4 * 2 + 1]);
    }

    short_code::guesses guesses(extension_code(), sent, inputs);
    for (int rank = 0; rank < most_guesses; ++rank) {
        const std::optional<header> found = parse_extension(guesses.next());
        if (found && !waveform_name(*found).empty() && !fec_name(found->fec).empty()) {
            return found;
        }
        // Reserved values are believed only if the copies alone say the same.
        if (const auto copies = found ? decode_header(metrics) : std::nullopt;
            copies && copies->version == fec_version && copies->waveform == found->waveform) {
            return found;
        }
    }
    return std::nullopt;
}

bool unwrap_payload(bytes& data, int length)
{
    scramble(data);
    const bool whole = static_cast<int>(data.size()) >= length + crc_bytes;
    const bool good =
        whole && checksum<boost::crc_32_type>(data, length) == read(data, length, crc_bytes);
    data.resize(length);
    return good;
}

bool decode_payload(const bytes& symbols, int order, int length, bytes& payload)
{
    payload = bit_packer(bits_per_symbol(order), 8).repack(symbols, false);
    return unwrap_payload(payload, length);
}

} // namespace gr::ppmeq::dsp::format
