// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/mode_s/parity.h"

#include <boost/crc.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::ppmeq::dsp::mode_s
{
namespace
{

constexpr int parity_bits = 24;
constexpr int code_bits = 7;
constexpr float least_probability = 1.0F / parity_check::max_trials;
constexpr float max_rival_odds = 1e-4F;
// Odds against those of an aircraft that was heard on the burst's own carrier.
constexpr float other_carrier_odds = 3e-3F;
constexpr float unsteady_odds = 0.05F;
// Fleets have addresses in a row, so one a bit away may be an aircraft that is not yet heard.
constexpr int fleet_bits = 8;
constexpr float unheard_odds = 1e-3F;
constexpr float certain = 16; // a reliability whose doubt is lost in a float

// The counts of the codes start from these, and fade towards them. Code 0 is also that of the
// squitter that every transponder sends once per second.
constexpr float first_zero_count = 8;
constexpr float first_code_count = 0.05F;
constexpr float max_code_total = 4096;

enum class parity_kind { none, plain, code, address };

parity_kind kind_of(const frame_bytes& bytes, int bits)
{
    const int format = bytes[0] >> 3;
    if ((format < 16) != (bits == short_bits)) {
        return parity_kind::none;
    }
    switch (format) {
    case 17:
    case 18:
        return parity_kind::plain;
    case 11:
        return parity_kind::code;
    case 0:
    case 4:
    case 5:
    case 16:
    case 20:
    case 21:
        return parity_kind::address;
    default:
        return parity_kind::none;
    }
}

uint32_t three_bytes(const frame_bytes& bytes, int first)
{
    return bytes[first] << 16 | bytes[first + 1] << 8 | bytes[first + 2];
}

void flip(frame_bytes& bytes, int bit)
{
    bytes[bit / 8] ^= 0x80 >> (bit % 8);
}

//! What flipping a bit does to the remainder, by the number of bits after it.
uint32_t syndrome(int bits_after)
{
    static const auto table = [] {
        std::array<uint32_t, frame_bits> values{};
        for (int after = 0; after < frame_bits; ++after) {
            frame_bytes bytes{};
            flip(bytes, frame_bits - 1 - after);
            values[after] = remainder(bytes, frame_bits);
        }
        return values;
    }();
    return table[bits_after];
}

} // namespace

uint32_t remainder(const frame_bytes& bytes, int bits)
{
    const int data = (bits - parity_bits) / 8;
    return boost::crc<parity_bits, 0xFFF409, 0, 0, false, false>(bytes.data(), data) ^
           three_bytes(bytes, data);
}

float soft_word::log_probability() const
{
    float inverse = 1; // at most 2^112
    for (int bit = 0; bit < bits; ++bit) {
        inverse *= reliabilities[bit] < certain ? 1 + std::exp(-reliabilities[bit]) : 1;
    }
    return -std::log(inverse);
}

parity_check::parity_check()
{
    d_branches.reserve(max_trials);
    d_on_carrier.reserve(address_list::capacity);
    reset();
}

void parity_check::reset()
{
    d_addresses = address_list();
    d_code_counts.fill(first_code_count);
    d_code_counts[0] = first_zero_count;
    d_code_total = std::accumulate(d_code_counts.begin(), d_code_counts.end(), 0.0F);
}

std::optional<accepted_word> parity_check::run(const soft_word& word, bool repair)
{
    d_on_carrier.clear();
    for (const auto& entry : d_addresses.entries()) {
        if (entry.is_on(word.carrier_hz)) {
            d_on_carrier.push_back(entry.address);
        }
    }
    guess chosen{word.bytes, remainder(word.bytes, word.bits), std::exp(word.log_probability()), 0};
    uint64_t failed = 0;
    std::optional<uint32_t> address = test(chosen, word.bits, failed);
    if (failed > 0 && word.bytes != d_last_failure) { // the same word again is no new chance
        d_last_failure = word.bytes;
        d_failed_trials += failed;
    }
    if (const auto repaired = !address && repair ? find_repair(word, chosen) : std::nullopt) {
        chosen = *repaired;
        address = test(chosen, word.bits, failed);
    }
    if (!address || rival_odds(word, chosen) > max_rival_odds) {
        return std::nullopt;
    }
    learn(chosen, *address, word.carrier_hz);
    return accepted_word{chosen.bytes, *address, chosen.flips};
}

std::optional<uint32_t> parity_check::test(const guess& word, int bits, uint64_t& failed) const
{
    const parity_kind kind = kind_of(word.bytes, bits);
    if (kind == parity_kind::none) {
        return std::nullopt;
    }
    const bool is_likely = word.probability > 0.5F;
    if (kind == parity_kind::address) {
        const size_t count = is_likely ? d_addresses.entries().size() : d_on_carrier.size();
        if (!is_likely && word.probability < least_probability * static_cast<float>(count)) {
            return std::nullopt;
        }
        if (is_likely
                ? d_addresses.contains(word.remainder)
                : std::binary_search(d_on_carrier.begin(), d_on_carrier.end(), word.remainder)) {
            return word.remainder;
        }
        failed += count;
        return std::nullopt;
    }

    // Only a word that passes as it stands, with a remainder of 0, may bring a new address.
    const uint32_t address = three_bytes(word.bytes, 1);
    if (word.flips == 0 && word.remainder == 0) {
        return address;
    }
    if (!d_addresses.contains(address)) {
        failed += word.flips == 0 ? 1 : 0;
        return std::nullopt;
    }
    if (kind == parity_kind::plain) {
        failed += word.remainder == 0 ? 0 : 1;
        return word.remainder == 0 ? std::optional(address) : std::nullopt;
    }
    const auto is_tried = [&](float count) {
        return is_likely || word.probability * count >= least_probability * d_code_total;
    };
    if (word.remainder < codes && is_tried(d_code_counts[word.remainder])) {
        return address;
    }
    failed += std::count_if(d_code_counts.begin(), d_code_counts.end(), is_tried);
    return std::nullopt;
}

std::optional<parity_check::guess> parity_check::find_repair(const soft_word& word,
                                                             const guess& decided)
{
    std::array<std::pair<float, int>, frame_bits> doubtful; // the odds of being wrong, and the bit
    int count = 0;
    const float most_reliable = std::log(decided.probability / least_probability);
    for (int bit = 0; bit < word.bits; ++bit) {
        if (word.reliabilities[bit] <= most_reliable) {
            doubtful[count++] = {std::exp(-word.reliabilities[bit]), bit};
        }
    }
    std::sort(doubtful.begin(), doubtful.begin() + count, std::greater());

    std::optional<guess> found;
    int passed = 0;
    d_branches.assign(1, {decided, 0});
    while (!d_branches.empty()) {
        const branch from = d_branches.back();
        d_branches.pop_back();
        for (int k = from.next; k < count; ++k) {
            const auto [odds, bit] = doubtful[k];
            guess next{from.word.bytes, from.word.remainder ^ syndrome(word.bits - 1 - bit),
                       from.word.probability * odds, from.word.flips + 1};
            if (next.probability < least_probability) {
                break;
            }
            flip(next.bytes, bit);
            if (test(next, word.bits, d_failed_trials)) {
                found = next;
                ++passed;
            }
            d_branches.push_back({next, k + 1});
        }
    }
    return passed == 1 ? found : std::nullopt;
}

float parity_check::rival_odds(const soft_word& word, const guess& chosen) const
{
    const parity_kind kind = kind_of(chosen.bytes, word.bits);
    if (kind == parity_kind::plain) {
        return 0;
    }
    const int last_bytes = (word.bits - parity_bits) / 8;
    const uint32_t flipped =
        three_bytes(word.bytes, last_bytes) ^ three_bytes(chosen.bytes, last_bytes);
    const auto odds_of = [&](uint32_t remainder) {
        float cost = 0;
        uint32_t differing = remainder ^ chosen.remainder;
        for (; differing != 0 && cost < 2 * certain; differing &= differing - 1) {
            const int after = __builtin_ctz(differing);
            const float reliability = word.end_trust * word.reliabilities[word.bits - 1 - after];
            cost += (flipped >> after & 1) != 0 ? -reliability : reliability;
        }
        return remainder == chosen.remainder || cost >= 2 * certain ? 0 : std::exp(-cost);
    };
    float odds = 0;
    if (kind == parity_kind::address) {
        float own = 1;
        for (const auto& entry : d_addresses.entries()) {
            const float elsewhere = entry.is_steady ? other_carrier_odds : unsteady_odds;
            const float weight = entry.is_on(word.carrier_hz) ? 1 : elsewhere;
            own = entry.address == chosen.remainder ? weight : own;
            odds += weight * odds_of(entry.address);
        }
        for (int after = 0; after < fleet_bits; ++after) {
            odds += unheard_odds * odds_of(chosen.remainder ^ 1U << after);
        }
        return odds / own;
    }
    static_assert(codes == 1 << code_bits);
    for (uint32_t code = 0; code < codes; ++code) {
        odds += d_code_counts[code] * odds_of(code);
    }
    return odds / d_code_counts[chosen.remainder];
}

void parity_check::learn(const guess& frame, uint32_t address, float carrier_hz)
{
    const int format = frame.bytes[0] >> 3;
    if (frame.flips > 0 || (format != 11 && format != 17 && format != 18)) {
        return;
    }
    if (address != 0) { // which would let a word of zeros pass for DF0
        d_addresses.add(address, carrier_hz);
    }
    if (format == 11) {
        ++d_code_counts[frame.remainder];
        if (++d_code_total > max_code_total) {
            for (float& count : d_code_counts) {
                count = (count + first_code_count) / 2;
            }
            d_code_total = std::accumulate(d_code_counts.begin(), d_code_counts.end(), 0.0F);
        }
    }
}

} // namespace gr::ppmeq::dsp::mode_s
