// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ppmeq/constellation_dfe_types.h>

#include <functional>
#include <optional>

namespace gr::ppmeq
{

//! Finds taps from one segment of samples, or gives up. Their delay must not exceed a segment.
using acquiring_dfe_solver =
    std::function<std::optional<constellation_dfe_taps>(const std::complex<float>*, size_t)>;

struct acquiring_dfe_options {
    int samples_per_block = 1;
    int symbols_per_block = 1;
    int num_blocks = 500;                                    //!< in a segment
    std::vector<std::complex<float>> points = {-1.0F, 1.0F}; //!< of the constellation
    float max_mse = 0.2F;                                    //!< of a segment that is in lock
    float tracking_step_size = 0.02F;
};

} // namespace gr::ppmeq
