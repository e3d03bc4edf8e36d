// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ppmeq/dfe_types.h>

namespace gr::ppmeq
{

struct soft_bits_options {
    int order = 8;                //!< M, a power of two from 2 to 256
    std::string method = "exact"; //!< or "max_log"
    float scale = 1;              //!< multiplies the ratios
    //! Those of the block DFE that made the metrics: its wrong decisions are then allowed for.
    std::optional<dfe_taps> taps;
    int max_paths = 32;                //!< the most pasts that are weighed, given taps
    std::string taps_tag = "dfe_taps"; //!< the key of tags that carry taps
};

} // namespace gr::ppmeq
