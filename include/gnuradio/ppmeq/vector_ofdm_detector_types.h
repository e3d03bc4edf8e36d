// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ppmeq/polynomial_matrix.h>

#include <optional>
#include <string>

namespace gr::ppmeq
{

struct vector_ofdm_detector_options {
    int fft_len = 64;    //!< N, subcarriers
    int vector_size = 1; //!< M, values on each
    //! The samples received for one unit sample sent, first sample first.
    std::vector<std::complex<float>> channel = {1.0F};
    //! The constellation. A decision is a position in this list.
    std::vector<std::complex<float>> points = {-1.0F, 1.0F};
    //! A constant M by K matrix; the identity if there is none.
    std::optional<polynomial_matrix> code;
    std::string method = "mmse"; //!< "zf", "mmse", "dfe" or "ml"
    double noise_variance = 0;   //!< of one complex input value
    //! The key of tags that carry a channel; empty for none.
    std::string channel_tag = "channel";
};

} // namespace gr::ppmeq
