// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ppmeq/signal_matrix.h>

#include <complex>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace gr::ppmeq
{

/*!
 * The taps of a block DFE. Matrices go row by row; column s belongs to symbol s.
 *
 * With y[t] the last sample of symbol n + delay, and x[c] the last chip of symbol n - 1,
 *
 *     z_s = sum_k Re(conj(forward[k][s]) y[t - k]) + sum_j feedback[j][s] x[c - j] + bias[s].
 *
 * With a signal set, x holds the selection vectors, and there is a column for each column of S.
 */
struct dfe_taps {
    int order = 0;
    int sps = 1;
    int delay = 0;
    std::vector<std::complex<float>> forward;
    std::vector<float> feedback;
    std::vector<float> bias;
    std::vector<float> error_covariance; //!< of z, for the whitened decision; may be empty
    std::optional<signal_matrix> signal_set = std::nullopt; //!< by default PPM
};

//! The values of the state output, as in gr-digital's equalizers.
enum class dfe_state : uint16_t { idle = 0, training = 1, decision_directed = 2 };

struct block_dfe_options {
    int order = 8;                  //!< M, 2 to 256
    int num_taps_forward = 16;      //!< Nf, in samples
    int num_taps_feedback = 8;      //!< Ng, in chips, or elements of selection vectors
    int sps = 1;                    //!< samples per chip
    std::optional<int> delay;       //!< in symbols; by default the window starts with the symbol
    std::string algorithm = "nlms"; //!< "nlms", "lms", "rls" or "fixed"
    float step_size = 0.15F;        //!< while training
    std::optional<float> tracking_step_size; //!< on decisions; by default step_size / 5
    std::vector<uint8_t> training_sequence;
    std::string training_start_tag; //!< if empty, training starts with the stream
    bool adapt_after_training = true;
    std::string decision = "whitened"; //!< or "largest", the rule of the paper
    std::string taps_tag = "dfe_taps"; //!< the key of tags that carry taps
    //! Symbols whose updates are applied together, 1 to 32; by default as the step allows.
    std::optional<int> update_period;
    std::optional<signal_matrix> signal_set = std::nullopt; //!< by default PPM
    //! Of RLS, 0.9 to 1. By default the memory is 20 symbols for each real tap, and at least 500.
    std::optional<double> forgetting_factor = std::nullopt;
};

} // namespace gr::ppmeq
