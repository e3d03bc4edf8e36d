// SPDX-License-Identifier: GPL-3.0-or-later
// What an ideal coherent receiver makes of a frame's symbols in white noise.
#pragma once

#include "dsp/frame/coded_format.h"
#include "dsp/frame/payload_decoder.h"

#include <algorithm>
#include <random>

namespace gr::ppmeq::dsp
{

class white_channel
{
public:
    white_channel(double es_n0_db, unsigned seed)
        : d_gain(std::sqrt(2 * std::pow(10, es_n0_db / 10))), d_random(seed)
    {
    }

    std::vector<uint8_t> payload(int length)
    {
        std::vector<uint8_t> bytes(length);
        std::generate(bytes.begin(), bytes.end(), [this] { return d_random(); });
        return bytes;
    }

    //! In the form that payload_decoder takes, for PPM, biorthogonal PPM, BPSK or QPSK.
    std::vector<float> soft(const std::vector<uint8_t>& symbols, const payload_format& set)
    {
        const bool bitwise = set.number == format::coded_number;
        const int bits = set.order / 2;
        std::vector<float> all(symbols.size() * (bitwise ? bits : set.order));
        float* out = all.data();
        for (const int symbol : symbols) {
            if (bitwise) {
                const float level = d_gain / std::sqrt(static_cast<float>(bits));
                for (int bit = bits - 1; bit >= 0; --bit) {
                    *out++ = 2 * level * ((symbol >> bit & 1 ? level : -level) + d_noise(d_random));
                }
                continue;
            }
            const float height = symbol < set.chips ? d_gain : -d_gain;
            for (int chip = 0; chip < set.chips; ++chip) {
                out[chip] =
                    d_gain * ((chip == symbol % set.chips ? height : 0) + d_noise(d_random));
            }
            for (int negative = set.chips; negative < set.order; ++negative) {
                out[negative] = -out[negative - set.chips];
            }
            out += set.order;
        }
        return all;
    }

private:
    float d_gain; //!< of a symbol, over the noise's deviation in each dimension
    std::mt19937 d_random;
    std::normal_distribution<float> d_noise;
};

//! BPSK or QPSK with no precoder.
inline coded_format constellation(int order)
{
    return {{1, 1, {1}}, order};
}

} // namespace gr::ppmeq::dsp
