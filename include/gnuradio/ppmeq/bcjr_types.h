// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ppmeq/polynomial_matrix.h>

#include <optional>

namespace gr::ppmeq
{

//! A link as its receiver knows it. It sends `points` through `code`, or else a signal set.
struct known_link {
    //! The samples received for one unit sample or chip, first sample first.
    std::vector<std::complex<float>> channel;
    //! Of one sample, I and Q together.
    double noise_variance = 1;

    //! The constellation. A point carries the bits of its position, the highest first.
    std::vector<std::complex<float>> points;
    polynomial_matrix code{1, 1, {1.0F}};

    int order = 0; //!< M of a signal set, or 0 for a constellation
    int sps = 1;   //!< samples per chip
    //! The chips of each symbol in time order, one symbol after another; if empty, PPM.
    std::vector<std::complex<float>> symbols;
};

struct bcjr_options {
    known_link link;
    bool extrinsic = false;     //!< leaves each bit's own prior out of its ratio
    std::optional<int> overlap; //!< the fewest symbols on each side that a ratio rests on
    bool terminated = false;    //!< the stream ends with the whole echo of its last symbol
};

} // namespace gr::ppmeq
