// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sync/pulse_train.h"

namespace gr::ppmeq::dsp
{

/*!
 * Estimates the channel h and the DC offset c from known pulses. It minimises |y - X h - c t|^2,
 * where y holds the samples, X is the convolution matrix of the pulses, and t is the tone that a DC
 * offset becomes once the carrier offset is removed. X^T X is inverted once, in the constructor.
 */
class channel_fit
{
public:
    //! `chips` has a one or a zero for each chip.
    channel_fit(const std::vector<float>& chips, int channel_chips, int phases);

    //! False if these pulses cannot tell the taps of the channel apart.
    bool usable() const { return !d_inverse.empty(); }
    //! How many pulses the estimate is worth: the energy of the fitted chips without their mean.
    float evidence() const { return d_evidence; }

    //! The first chip that is fitted. Earlier ones may hold older echoes, or an AGC settling.
    int first() const { return d_first; }
    int chips() const { return d_pulses.chips(); }
    const pulse_train& pulses() const { return d_pulses; }

    struct result {
        std::complex<float> offset;
        float residual_energy;
        float signal_energy;
        double frequency_error; //!< the carrier offset that remains, in radians per chip
    };

    //! Both signals hold chips() chips, with zeros around them. The offset is taken off `samples`.
    result fit(planes& samples, const planes& tone, planes& channel, planes& residual);

private:
    void solve(const planes& correlation, planes& channel) const;
    double frequency_error(const planes& samples, const planes& residual) const;

    int d_channel_chips;
    int d_first;
    float d_evidence = 0;
    pulse_train d_pulses;
    floats d_inverse;        //!< of X^T X
    std::vector<int> d_rows; //!< where its rows start
    planes d_correlation;
    planes d_tone_channel;
};

} // namespace gr::ppmeq::dsp
