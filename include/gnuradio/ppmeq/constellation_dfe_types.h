// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstdint>
#include <string>
#include <vector>

namespace gr::ppmeq
{

/*!
 * With y the last num_taps_forward samples up to the end of block n + delay, oldest first,
 *
 *     t = forward y - sum over l of feedback[l] s(n - 1 - l) - successive s(n).
 *
 * Matrices are stored by rows, and nothing is conjugated.
 */
struct constellation_dfe_taps {
    int samples_per_block = 1;
    int symbols_per_block = 1;
    int num_taps_forward = 1;
    int num_blocks_feedback = 0;
    int delay = 0;                               //!< in blocks
    std::vector<std::complex<float>> forward;    //!< symbols x taps
    std::vector<std::complex<float>> feedback;   //!< blocks x symbols x symbols
    std::vector<std::complex<float>> successive; //!< symbols x symbols, strictly upper triangular
};

struct constellation_dfe_options {
    std::vector<std::complex<float>> points = {-1.0F, 1.0F}; //!< of the constellation
    std::string algorithm = "fixed";                         //!< or "nlms", also named "lms"
    float step_size = 0.2F;                                  //!< on training symbols
    float tracking_step_size = 0.02F;                        //!< on decisions
    std::vector<uint8_t> training_sequence;                  //!< whole blocks of point indices
    std::string training_start_tag; //!< if empty, training starts with the stream
    bool adapt_after_training = true;
    int num_antennas = 1; //!< inputs, which share the samples of a block
};

} // namespace gr::ppmeq
