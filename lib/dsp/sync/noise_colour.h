// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sync/planes.h"

namespace gr::ppmeq::dsp
{

//! The autocorrelation of noise that is clearly not white, from the residuals of a channel's fit.
class noise_colour
{
public:
    //! The autocorrelation is zero from this many chips on.
    static constexpr int chips = 24;

    explicit noise_colour(int phases);

    void clear() { d_white = true; }
    //! Tests the first `count` chips, and starts the estimate from them if they are not white.
    void start(const planes& residual, int count);
    //! Averages more residual into the estimate, if there is one.
    void update(const planes& residual, int count);

    bool is_white() const { return d_white; }
    //! E y(t + lag) conj y(t) over the noise power. The lag is in samples, and may be negative.
    std::complex<float> at(int lag) const;

private:
    bool d_white = true;
    std::vector<std::complex<float>> d_correlation;
};

} // namespace gr::ppmeq::dsp
