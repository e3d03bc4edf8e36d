// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/dfe/ppm/solver.h"
#include "dsp/sync/matched_filter.h"

namespace gr::ppmeq::dsp
{

//! Decides one section of a frame, a stretch at a time. Each waveform has its own.
class section_equalizer
{
public:
    virtual ~section_equalizer() = default;

    //! Starts a section, with taps for the tracker's channel. False if there are none.
    virtual bool start(const frame_tracker& tracker) = 0;
    //! Solves again if the channel has moved.
    virtual void follow(const frame_tracker& tracker) = 0;
    //! Decides the stretch, and adds its pulses. Returns the squared error. `metrics` may be null.
    virtual float
    decide(const planes& samples, pulse_train& pulses, uint8_t* symbols, float* metrics) = 0;
};

/*!
 * The matched filter and the block DFE, for a signal set. The DFE estimates which symbol was sent,
 * as a one-hot vector, so any alphabet is PPM to it.
 */
class frame_equalizer : public section_equalizer
{
public:
    //! Without `equalize`, symbols and metrics come from one chip's worth of the strongest path.
    frame_equalizer(const alphabet& set,
                    const frame_tracker& tracker,
                    int max_chips,
                    bool equalize = true);

    //! The chips beyond a stretch that decide() reads, for a channel of this length.
    static int ahead(int channel_chips) { return 2 * channel_chips; }

    bool start(const frame_tracker& tracker) override;
    void follow(const frame_tracker& tracker) override;
    float
    decide(const planes& samples, pulse_train& pulses, uint8_t* symbols, float* metrics) override;

private:
    void slice(const planes& samples, int count, uint8_t* symbols, float* metrics);

    alphabet d_set;
    bool d_equalize;
    matched_filter d_filter;
    dfe_kernel d_kernel;
    dfe_solver d_solver;
    std::vector<float> d_row;
};

} // namespace gr::ppmeq::dsp
