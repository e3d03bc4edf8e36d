// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/dfe/ppm/solver.h"
#include "dsp/mode_s/channel.h"

namespace gr::ppmeq::dsp::mode_s
{

/*!
 * Decides the bits of a burst with the block DFE, whose taps are solved for a fitted channel.
 *
 * The noise is given the spectrum of the fit's residual. It is far from white: the grid is
 * oversampled, and at rates near 2 MS/s the aliases of the pulses count as noise.
 */
class equalizer
{
public:
    //! `planes`: 2 for I and Q, 1 for an envelope.
    explicit equalizer(int planes);

    //! False if the channel admits no equalizer.
    //! `metrics`, if given, takes the log-likelihoods of both symbols for each bit.
    bool run(const burst& samples,
             const channel& fitted,
             symbols& decided,
             int bits = frame_bits,
             float* metrics = nullptr);

private:
    void describe_pulses(const channel& fitted);
    void describe_noise(const channel& fitted);

    int d_planes;
    dfe_kernel d_kernel;
    dfe_solver d_solver;
    std::array<float, 2 * burst_size> d_interleaved{};
};

} // namespace gr::ppmeq::dsp::mode_s
