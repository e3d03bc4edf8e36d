// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::ppmeq
{

//! What a front end found in a stretch of samples. Everything is zero if the stretch was clean.
struct interference {
    double power = 0;     //!< the mean power removed, over the mean power left
    double frequency = 0; //!< of the strongest interferer, in cycles per sample
    double bandwidth = 0; //!< the mean share of the signal's band that went with it
    double blanked = 0;   //!< the share of the samples that were blanked
};

} // namespace gr::ppmeq
