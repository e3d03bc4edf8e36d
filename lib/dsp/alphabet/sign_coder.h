// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/core/checks.h"

#include <cstdint>

namespace gr::ppmeq::dsp
{

//! Differential coding of the sign of biorthogonal symbols, where s + M/2 is the negative of s.
class sign_coder
{
public:
    enum class direction { encode, decode };

    sign_coder(int order, direction way) : d_half(check_order(order) / 2), d_way(way)
    {
        if (order % 2 != 0) {
            refuse("order must be even, not ", order);
        }
    }

    //! A byte that is no symbol passes as it is.
    void run(const uint8_t* in, size_t count, uint8_t* out)
    {
        for (size_t n = 0; n < count; ++n) {
            const int symbol = in[n];
            if (symbol >= 2 * d_half) {
                out[n] = symbol;
                continue;
            }
            const int sign = symbol >= d_half ? 1 : 0;
            const int coded = sign ^ d_sent_sign;
            out[n] = symbol + (coded - sign) * d_half;
            d_sent_sign = d_way == direction::encode ? coded : sign;
        }
    }

private:
    int d_half;
    direction d_way;
    int d_sent_sign = 0; //!< 1 if the last symbol on the channel was negative
};

} // namespace gr::ppmeq::dsp
