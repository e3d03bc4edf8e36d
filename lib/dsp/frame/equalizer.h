// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/dfe_solver.h"
#include "dsp/frame/tracker.h"

namespace gr::ppmeq::dsp
{

/*!
 * Decides the symbols of a frame: a filter matched to the channel, then the block DFE.
 *
 * The real part of the matched filter's output, taken once a chip, holds all that the samples say
 * about the pulses. So the DFE is real and short whatever the sampling, and solving for its taps
 * is cheap enough to do again whenever the tracked channel has moved. Complex chips need the
 * imaginary part too.
 *
 * The DFE estimates which symbol was sent, as a one-hot vector, so any alphabet is PPM to it.
 */
class frame_equalizer
{
public:
    frame_equalizer(const alphabet& set, const frame_tracker& tracker, int max_chips);

    //! The chips beyond a stretch that decide() reads, for a channel of this length.
    static int ahead(int channel_chips) { return 2 * channel_chips; }

    const alphabet& set() const { return d_set; }

    //! Designs for the tracker's channel as it is now. False if that is impossible.
    bool solve(const frame_tracker& tracker);
    //! Solves if the channel has moved by more than the noise in its estimate.
    void follow(const frame_tracker& tracker);

    //! Decides the stretch, and adds its pulses. Returns the squared error. `metrics` may be null.
    float decide(const planes& samples, pulse_train& pulses, uint8_t* symbols, float* metrics);

    //! Decides with no equalizer, from one chip's worth of the strongest path.
    void slice(const planes& samples, int count, uint8_t* symbols, float* metrics);

private:
    void filter(const planes& samples, int chips);
    void describe_window(double noise);
    std::complex<float> correlation(int lag) const;

    alphabet d_set;
    int d_rails; //!< of the matched filter's output
    int d_channel_chips;
    dfe_kernel d_kernel;
    dfe_solver d_solver;
    planes d_channel;
    std::vector<float> d_taps[2]; //!< for the real and the imaginary part
    std::vector<int> d_offsets;
    std::vector<std::complex<float>> d_correlation;
    floats d_matched;
    floats d_part;
};

} // namespace gr::ppmeq::dsp
