// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/fec/turbo_codeword.h"

#include "dsp/core/checks.h"

#include <algorithm>

namespace gr::ppmeq::dsp
{
namespace
{

constexpr int most_frame_bits = 1 << 20;
constexpr int most_sent_bits = 1 << 23;

int delays(const turbo_code& code)
{
    int count = 0;
    while (code.feedback >> (count + 1) != 0) {
        ++count;
    }
    return count;
}

//! A branch's number is the register, with the newest bit lowest.
labelled_trellis constituent_of(const turbo_code& code)
{
    if (check_range("feedback", code.feedback, 3, 511) % 2 == 0) {
        refuse("feedback must be odd, not ", code.feedback);
    }
    const int memory = delays(code), branches = 2 << memory;
    if (check_range("forward", code.forward, 1, branches - 1) == code.feedback) {
        refuse("forward must differ from feedback");
    }
    std::vector<int> labels(branches);
    for (int b = 0; b < branches; ++b) {
        for (int delay = 0; delay <= memory; ++delay) {
            const int place = memory - delay;
            const int taps = 2 * (code.feedback >> place & 1) + (code.forward >> place & 1);
            labels[b] ^= (b >> delay & 1) * taps;
        }
    }
    return {branches / 2, 2, 2, 0, std::move(labels), {}};
}

int checked_steps(const turbo_code& code)
{
    const int bits =
        check_range("the length of interleaver", code.interleaver.size(), 1, most_frame_bits);
    std::vector<bool> taken(bits);
    for (const int bit : code.interleaver) {
        if (bit < 0 || bit >= bits || taken[bit]) {
            refuse("interleaver must hold each of 0 to ", bits - 1, " once");
        }
        taken[bit] = true;
    }
    const int steps = bits + delays(code);
    check_range("the length of sent", code.sent.size(), 1, most_sent_bits);
    for (const int place : code.sent) {
        check_range("each of sent", place, 0, 4 * steps - 1);
    }
    return steps;
}

} // namespace

turbo_codeword::turbo_codeword(const turbo_code& code)
    : d_constituent(constituent_of(code)),
      d_steps(checked_steps(code)),
      d_code(code),
      d_full(size_t{4} * d_steps)
{
}

void turbo_codeword::encode(const uint8_t* bits, uint8_t* sent)
{
    const std::vector<int>& labels = d_constituent.labels;
    uint8_t* full = d_full.data();
    for (const bool second : {false, true}) {
        for (int step = 0, state = 0; step < d_steps; ++step) {
            int branch = 2 * state;
            if (step < frame_bits()) {
                branch +=
                    (bits[second ? d_code.interleaver[step] : step] ^ labels[branch] >> 1) & 1;
            }
            *full++ = labels[branch] >> 1;
            *full++ = labels[branch] & 1;
            state = branch & (d_constituent.states - 1);
        }
    }
    std::transform(d_code.sent.begin(), d_code.sent.end(), sent,
                   [this](int place) { return d_full[place]; });
}

} // namespace gr::ppmeq::dsp
