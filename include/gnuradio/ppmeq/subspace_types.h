// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ppmeq/constellation_dfe_types.h>

namespace gr::ppmeq
{

struct subspace_options {
    std::vector<std::complex<float>> points = {-1.0F, 1.0F}; //!< of the constellation
    int num_blocks = 500;  //!< per segment, which gives one estimate
    int window_blocks = 0; //!< Q; 0 for the smallest that works
    int pilot_period = 0;  //!< symbols from one pilot to the next, from symbol 0; 0 for none
    int pilot = 0;         //!< the index of its point
};

//! The channel estimate from one segment.
struct subspace_estimate {
    uint64_t start = 0;                       //!< the segment's first sample
    std::vector<std::complex<float>> channel; //!< one tap per sample, at the input's level
    float noise_variance = 0;                 //!< of a sample, I and Q together
    constellation_dfe_taps taps;              //!< the unbiased MMSE-DFE for them
};

} // namespace gr::ppmeq
