// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/alphabet/payload_format.h"

#include <gnuradio/ppmeq/packet_types.h>

namespace gr::ppmeq::dsp
{

//! Where a packet's symbols lie. They are numbered from the first of the sync word.
struct packet_layout {
    //! Checks the options that describe the packet.
    explicit packet_layout(const packet_demodulator_options& options);

    int sync_symbols() const { return sync.size(); }
    int sync_chips() const { return sync_symbols() * span; }
    int chips() const { return symbols * span; }
    chip_spectrum spectrum() const;

    int order;
    int span; //!< chips from one symbol to the next
    std::vector<uint8_t> sync;
    int symbols;
};

} // namespace gr::ppmeq::dsp
