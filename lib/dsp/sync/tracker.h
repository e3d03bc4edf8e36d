// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sync/channel_fit.h"
#include "dsp/sync/drift_filter.h"
#include "dsp/sync/resampler.h"
#include "dsp/sync/search.h"

#include <gnuradio/ppmeq/frame_types.h>

namespace gr::ppmeq::dsp
{

/*!
 * Follows one frame's channel, carrier, clock, DC offset and noise.
 *
 * All of them start from known pulses. After that the frame goes by in stretches: correct() gives
 * the samples with the offsets removed, the caller adds the pulses that it decides, and learn()
 * compares the two. What is left, correlated with the pulses, is the error of the channel. The
 * part of it along j h is a phase error, the part along dh/dt is a timing error, and the rest
 * updates h.
 */
class frame_tracker
{
public:
    //! `max_chips` bounds a stretch and the known pulses, and `max_ahead` what correct() gives
    //! beyond it.
    frame_tracker(int sps, int rails, int channel_chips, int max_chips, int max_ahead);

    //! The store must reach this chip for acquire().
    int64_t needs(const acquisition& found, const channel_fit& known) const;
    //! Measures the known pulses, which start where they were found. False if there is no signal.
    bool acquire(const sample_store& samples, const acquisition& found, channel_fit& known);
    //! After acquire(): the first `chips` again, as correct() would give them.
    const planes& replay(const sample_store& samples, int chips);
    //! The chip of the store at which the next stretch starts.
    int64_t position() const
    {
        return d_origin + d_position + std::llround(d_timing.at(d_position));
    }

    //! The store must reach this chip for correct().
    int64_t needs(int chips, int ahead) const;
    //! Starts the next stretch, and returns it with `ahead` more chips. A pulse has unit energy.
    const planes& correct(const sample_store& samples, int chips, int ahead);
    pulse_train& pulses() { return d_pulses; }
    //! Learns from the stretch, whose symbols are of this set.
    void learn(const payload_format& set);

    int channel_chips() const { return d_channel_chips; }
    const planes& channel() const { return d_channel; }
    //! The variance of I or Q.
    float noise() const { return d_noise; }
    //! The same, at the level of the input.
    float input_noise() const { return d_noise / (d_gain * d_gain); }
    //! Radians a chip.
    double frequency() const { return d_phase.rate(); }

    //! Fills in what was measured.
    void report(frame& result) const;

private:
    friend class frame_bound;

    void load(const sample_store& samples, int64_t first, double middle, int chips);
    float noise_in(float residual_energy, int chips) const;
    void estimate_channel_error(const payload_format::spectrum& chips, float pulses);
    void track_timing(double time, float noise, float pulses);

    int d_sps;
    int d_rails;
    int d_channel_chips;
    resampler d_resampler;

    pulse_train d_pulses;
    planes d_samples;
    planes d_tone; //!< what a DC offset of 1 / d_gain has become in d_samples
    planes d_residual;
    planes d_channel;
    planes d_channel_error;
    planes d_slope;

    int64_t d_origin = 0; //!< the frame's first chip in the store
    int64_t d_start = 0;
    int64_t d_position = 0; //!< of the next stretch, in the frame
    drift_filter d_phase;
    drift_filter d_timing;
    std::complex<float> d_offset;
    float d_gain = 1;
    float d_noise = 0;
    float d_evidence = 0; //!< the pulses that the channel estimate is worth
    double d_signal_total = 0;
    double d_noise_total = 0;
};

} // namespace gr::ppmeq::dsp
