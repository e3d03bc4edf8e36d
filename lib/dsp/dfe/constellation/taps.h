// SPDX-License-Identifier: GPL-3.0-or-later
// Between complex taps and the real weights of a constellation_kernel. `rails` is the floats in a
// sample.
#pragma once

#include "dsp/dfe/constellation/kernel.h"

#include <gnuradio/ppmeq/constellation_dfe_types.h>

namespace gr::ppmeq::dsp
{

//! Checks the taps, whose sizes must be the kernel's, and only then makes them its weights.
void load_taps(constellation_kernel& kernel, const constellation_dfe_taps& taps, int rails);

/*!
 * Fills in the matrices of `taps`, whose sizes are the kernel's. Any response to the conjugate of
 * the input, which LMS may have learnt for a complex constellation, is left out.
 */
void read_taps(constellation_kernel& kernel, constellation_dfe_taps& taps, int rails);

} // namespace gr::ppmeq::dsp
