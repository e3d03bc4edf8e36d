// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sync/planes.h"

#include <gnuradio/fft/fft.h>

namespace gr::ppmeq::dsp
{

/*!
 * Estimates the carrier offset of PPM without knowing its channel, timing or data.
 *
 * The alphabet is real, so y[n] y[n + k] has a line at twice the offset. Any one lag k can lose it
 * to the channel, as the carrier's own line can be lost to a null, so the spectra of several lags
 * are added.
 */
class carrier_search
{
public:
    //! `max_frequency` is in cycles per chip, below a quarter.
    carrier_search(int chips, double max_frequency);

    //! The offset in radians per chip. The samples must have zero mean.
    double find(const planes& samples);

private:
    int d_chips;
    double d_max_frequency;
    int d_decimation;
    gr::fft::fft_complex_fwd d_fft;
    std::vector<float> d_power;
    planes d_product;
};

} // namespace gr::ppmeq::dsp
