// SPDX-License-Identifier: GPL-3.0-or-later
// The preamble, an on-off pattern in two parts. Five repeats of a short sequence are cheap to
// detect at any carrier offset. One long sequence then fixes the timing. Recordings depend on both.
#pragma once

#include <cstdint>
#include <vector>

namespace gr::ppmeq::dsp::preamble
{

constexpr int period_chips = 32;
constexpr int periodic_chips = 5 * period_chips;
constexpr int unique_chips = 256;
constexpr int total_chips = periodic_chips + unique_chips;

//! b[n] = the xor of b[n - lag] over the ascending `lags`, after as many ones as the longest lag.
inline std::vector<uint8_t> shift_register(const std::vector<int>& lags, int count)
{
    std::vector<uint8_t> bits(count, 1);
    for (int n = lags.back(); n < count; ++n) {
        bits[n] = 0;
        for (const int lag : lags) {
            bits[n] ^= bits[n - lag];
        }
    }
    return bits;
}

//! One or zero per chip. Each sequence has maximal length and a zero after it, so half are ones.
inline std::vector<float> chips()
{
    std::vector<float> all;
    for (int first = 0; first <= periodic_chips; first += period_chips) {
        const auto bits = first < periodic_chips ? shift_register({3, 5}, period_chips - 1)
                                                 : shift_register({4, 5, 6, 8}, unique_chips - 1);
        all.insert(all.end(), bits.begin(), bits.end());
        all.push_back(0);
    }
    return all;
}

} // namespace gr::ppmeq::dsp::preamble
