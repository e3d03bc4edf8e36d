// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/core/checks.h"

#include <algorithm>
#include <cmath>

namespace gr::ppmeq::dsp
{

//! What a front end is told of the signal that it must leave alone.
struct front_end_options {
    //! Samples per chip, or 0 if unknown. Giving it also says that the data are scrambled.
    double sps = 0;
    double max_carrier_offset = 0.025; //!< in cycles per sample
    bool framed = false;               //!< every signal begins with a frame's preamble
};

//! The checked options, and the lengths that follow from them.
struct front_end_sizes : front_end_options {
    front_end_sizes(const front_end_options& options, int floats_per_sample)
        : front_end_options(options), rails(floats_per_sample)
    {
        if (sps != 0) {
            check_range("sps, unless it is 0,", sps, 1, max_sps);
        }
        check_range("max_carrier_offset", max_carrier_offset, 0, 0.25);
        window = 1024 << std::lround(std::log2(chip()));
        block = window / 32;
    }

    bool knows_sps() const { return sps != 0; }
    double chip() const { return knows_sps() ? sps : 2; }
    int blocks_in(int chips) const { return static_cast<int>(std::ceil(chips * chip() / block)); }

    int rails;
    int window; //!< samples per spectrum: a power of two, and about 1024 chips
    int block;  //!< samples per measurement of the level: about 32 chips
};

} // namespace gr::ppmeq::dsp
