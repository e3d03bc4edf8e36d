// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cstdint>

namespace gr::ppmeq
{

//! An extended squitter whose CRC holds, and what the receiver measured on it.
struct adsb_frame {
    std::array<uint8_t, 14> payload{}; //!< all 112 bits, parity included
    int64_t start = 0;                 //!< the first sample of the preamble, by the best path
    double snr_db = 0;                 //!< Es/N0: the energy of one pulse over the noise density
    double carrier_offset_hz = 0;
};

} // namespace gr::ppmeq
