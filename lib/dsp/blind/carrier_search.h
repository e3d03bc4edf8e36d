// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sync/planes.h"

#include <memory>

namespace gr::ppmeq::dsp
{

/*!
 * The carrier offset of PPM, with nothing known.
 *
 * The alphabet is real, so y[n] y[n + k] has a line at twice the offset. Any one lag k can lose it
 * to the channel, as the carrier's own line can be lost to a null, so the spectra of several lags
 * are added.
 */
class carrier_search
{
public:
    //! `max_frequency` is in cycles a chip, below a quarter.
    carrier_search(int chips, double max_frequency);
    ~carrier_search();
    carrier_search(const carrier_search&) = delete;
    carrier_search& operator=(const carrier_search&) = delete;

    //! Radians a chip, from mean-free samples.
    double find(const planes& samples);

private:
    struct transform;

    int d_chips;
    double d_max_frequency;
    int d_decimation;
    std::unique_ptr<transform> d_fft;
    std::vector<float> d_power;
    planes d_product;
};

} // namespace gr::ppmeq::dsp
