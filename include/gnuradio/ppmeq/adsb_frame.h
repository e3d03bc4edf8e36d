// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cstdint>

namespace gr::ppmeq
{

//! A Mode S frame that has passed its parity check, and what the receiver measured on it.
struct adsb_frame {
    std::array<uint8_t, 14> payload{}; //!< `size` bytes, parity included, then zeros
    int64_t start = 0;                 //!< the first sample of the preamble, by the best path
    double snr_db = 0;                 //!< Es/N0: the energy of one pulse over the noise density
    double carrier_offset_hz = 0;
    int size = 14;          //!< 7 or 14
    int repaired_bits = 0;  //!< how many were flipped to make the parity hold
    double time_s = 0;      //!< of the end of bit 56, from sample 0; lost samples count
    double signal_dbfs = 0; //!< the mean power over the data bits, against a magnitude of 1
};

} // namespace gr::ppmeq
