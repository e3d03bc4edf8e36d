// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::ppmeq
{

//! The four frequencies may be in any one unit, such as Hz.
struct tuner_options {
    double input_rate = 1;
    double output_rate = 1;
    double input_carrier = 0;  //!< where the signal is centred in the input
    double output_carrier = 0; //!< where it is to be centred in the output
    bool hold = false;         //!< each input sample is a level that lasts until the next
    bool whole_bursts = false; //!< a `packet_len` burst leaves without waiting for later input
};

} // namespace gr::ppmeq
