// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/mode_s/address_list.h"
#include "dsp/mode_s/format.h"

#include <optional>

namespace gr::ppmeq::dsp::mode_s
{

//! The frame, parity included, modulo the CRC-24 polynomial.
uint32_t remainder(const frame_bytes& bytes, int bits);

//! Decided bits, and for each the log of the odds that it is right.
struct soft_word {
    frame_bytes bytes{};
    int bits = 0;
    std::array<float, frame_bits> reliabilities{};
    float carrier_hz = 0;
    float end_trust = 1; //!< the share of the last bits' reliabilities that can be counted on

    //! The log of the probability that every bit is right.
    float log_probability() const;
};

struct accepted_word {
    frame_bytes bytes;
    uint32_t address;
    int repaired_bits;
};

/*!
 * Decides which words are frames, and repairs them.
 *
 * The remainder of a frame is 0 in DF17 and DF18, an interrogator's code of 7 bits in DF11, and the
 * aircraft's address in the other formats. A wrong word has a given remainder with a chance of
 * 2^-24, so every pair of a wrong word and a remainder that would pass is one such chance: a trial.
 *
 * The soft decisions give each word near the decided one a probability. Each remainder has one too:
 * 1, the code's share of the recent DF11 frames, or an equal share among the aircraft that were
 * heard on this carrier. A pair is tried only if the product is at least 1 / max_trials. The
 * products sum to at most 1, so there are at most max_trials such pairs, however bad the burst.
 * Besides, a word that is more likely right than wrong may have any code, or any known address.
 *
 * Codes and addresses that differ in a bit or two are not told apart by chance but by those bits
 * alone. So a frame is also refused unless its last bits all but rule out every other code or
 * address. For addresses the carrier helps, since each transponder keeps near its own.
 */
class parity_check
{
public:
    static constexpr int max_trials = 2048;

    parity_check();

    //! Forgets all addresses and codes.
    void reset();
    void set_time(double seconds) { d_addresses.set_time(seconds); }

    //! The word if it is a frame, or else with `repair` the only frame among the likely words.
    std::optional<accepted_word> run(const soft_word& word, bool repair);

    uint64_t failed_trials() const { return d_failed_trials; }

private:
    static constexpr int codes = 128;

    struct guess {
        frame_bytes bytes;
        uint32_t remainder;
        float probability;
        int flips;
    };

    //! The address, if the guess passes. Otherwise adds its trials to `failed`.
    std::optional<uint32_t> test(const guess& word, int bits, uint64_t& failed) const;
    std::optional<guess> find_repair(const soft_word& word, const guess& decided);
    //! The odds that the frame was sent with another code or address than the guess has.
    float rival_odds(const soft_word& word, const guess& chosen) const;
    void learn(const guess& frame, uint32_t address, float carrier_hz);

    address_list d_addresses;
    std::array<float, codes> d_code_counts{};
    float d_code_total = 0;
    std::vector<uint32_t> d_on_carrier; //!< the addresses that were heard on the word's carrier
    frame_bytes d_last_failure{};
    uint64_t d_failed_trials = 0;

    struct branch {
        guess word;
        int next; //!< the first of the doubtful bits that it may still flip
    };
    std::vector<branch> d_branches;
};

} // namespace gr::ppmeq::dsp::mode_s
