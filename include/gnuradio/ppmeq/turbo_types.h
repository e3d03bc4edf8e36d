// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ppmeq/bcjr_types.h>

namespace gr::ppmeq
{

/*!
 * Two equal recursive systematic codes in parallel, each driven back to state 0 after a frame.
 *
 * With k bits per frame and m delays, each encoder makes k + m steps. The full codeword is the
 * input and the parity of each step of the first encoder, alternating, then the same for the
 * second.
 */
struct turbo_code {
    //! The polynomials. The highest bit of `feedback`, and that bit of `forward`, has no delay.
    int feedback = 037;
    int forward = 021;
    //! Step i of the second encoder takes bit interleaver[i] of the frame.
    std::vector<int> interleaver;
    //! Puncturing and the channel interleaver: where in the full codeword each sent bit is.
    std::vector<int> sent;
};

struct turbo_decoder_options {
    turbo_code turbo;
    known_link link;
    int max_iterations = 18;
    //! Stops after an iteration in which neither constituent decoder changed a decision.
    bool early_stop = true;
};

} // namespace gr::ppmeq
