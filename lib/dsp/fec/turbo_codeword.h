// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/trellis/soft_sweep.h"

#include <gnuradio/ppmeq/turbo_types.h>

#include <cstdint>

namespace gr::ppmeq::dsp
{

//! A turbo code that has been checked, and its encoder.
class turbo_codeword
{
public:
    explicit turbo_codeword(const turbo_code& code);

    const turbo_code& code() const { return d_code; }
    //! Of one constituent code. A label is the input bit and then the parity bit.
    const labelled_trellis& constituent() const { return d_constituent; }
    int frame_bits() const { return d_code.interleaver.size(); }
    int sent_bits() const { return d_code.sent.size(); }
    //! Of one constituent encoder, with those that end it in state 0.
    int steps() const { return d_steps; }

    //! One frame, from the lowest bit of each byte.
    void encode(const uint8_t* bits, uint8_t* sent);

private:
    labelled_trellis d_constituent;
    int d_steps;
    turbo_code d_code;
    std::vector<uint8_t> d_full;
};

} // namespace gr::ppmeq::dsp
