// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace gr::ppmeq
{

/*!
 * The taps of a scalar DFE. With y[t] the last sample of a chip `delay` symbols later, that chip's
 * estimate is z = sum_k conj(forward[k]) y[t - k]. With a[m] the elements of the decided selection
 * vectors in time order, N per symbol, output s of symbol n is
 *
 *     Re(S^H z)[s] + sum_j feedback[j] a[N (n - 1) + s - j].
 */
struct scalar_dfe_taps {
    std::vector<std::complex<float>> forward;
    std::vector<float> feedback;
    std::optional<float> mse; //!< what the design predicts
};

struct scalar_dfe_options {
    std::string kind = "biorthogonal";                      //!< as in signal_matrix
    int columns = 2;                                        //!< N
    std::vector<std::complex<float>> matrix = {1, 0, 0, 1}; //!< S, row by row: a row is a chip
    int num_taps_forward = 32;                              //!< Nf, in samples
    int num_taps_feedback = 0;                              //!< Ng
    int sps = 1;                                            //!< samples per chip
    std::optional<int> delay;                //!< in symbols; by default half the forward filter
    std::string algorithm = "lms";           //!< or "nlms", "ltbomb", "trombone", "fixed"
    float step_size = 0.3F;                  //!< while training or acquiring
    std::optional<float> tracking_step_size; //!< afterwards; by default step_size / 10
    std::vector<uint8_t> training_sequence;
    std::string training_start_tag; //!< if empty, training starts with the stream
    bool adapt_after_training = true;
    bool bank = false;             //!< one equalizer for each timing of the symbols
    std::optional<bool> prewhiten; //!< by default for the blind algorithms
    int acquisition_length = 8192; //!< symbols from a cold start to the tracking step
    bool normalized = true;        //!< false: Klein's updates as published; not with "nlms"
};

} // namespace gr::ppmeq
