// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>

namespace gr::ppmeq::dsp::mode_s
{

/*!
 * Cuts away what is far louder than a burst, or at another DC offset, on either side of it. The
 * filters would spread that into the burst's first and last bits.
 *
 * The burst covers at least the samples from `first` to `end`, out of `size`. On each side the
 * nearest sample that is out of scale with those, and all beyond it, become their mean in `out`.
 * False, with nothing written, if there is no such sample.
 */
bool blank_neighbours(
    const std::complex<float>* samples, int size, int first, int end, std::complex<float>* out);

} // namespace gr::ppmeq::dsp::mode_s
