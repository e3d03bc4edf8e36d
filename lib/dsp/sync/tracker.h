// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sync/channel_fit.h"
#include "dsp/sync/channel_motion.h"
#include "dsp/sync/drift_bank.h"
#include "dsp/sync/noise_colour.h"
#include "dsp/sync/resampler.h"
#include "dsp/sync/search.h"

#include <cmath>

namespace gr::ppmeq::dsp
{

/*!
 * Follows the channel, carrier, clock, DC offset and noise of one transmission.
 *
 * acquire() estimates them from known pulses. The signal then goes by in stretches of a few hundred
 * chips, each in three steps. correct() resamples the stretch and removes the offsets, giving y.
 * The caller decides its symbols and adds their pulses X to pulses(). learn() then estimates the
 * error of the channel h by least squares:
 *
 *     e = (X^H X)^-1 X^H (y - X h).
 *
 * A small phase error adds a multiple of j h to the channel, and a small timing error a multiple of
 * dh/dt. These two components of e each drive a drift_filter, and what remains is averaged into h.
 * So both loops use the energy of every path, and neither needs a pilot or a known pulse shape.
 *
 * After adapt(), all three choose their own bandwidth. The two loops are then banks of filters. A
 * channel_motion takes whatever part of e is larger than noise can explain. What they find sets
 * steady_chips(), the length that a stretch should have. Through a dropout, or a burst that drowns
 * the signal, the channel is held.
 */
class channel_tracker
{
public:
    //! `max_chips` limits a stretch and the known pulses; `max_ahead` limits correct()'s `ahead`.
    channel_tracker(int sps, int rails, int channel_chips, int max_chips, int max_ahead);

    //! The store must reach this chip for acquire().
    int64_t needs(const acquisition& found, const channel_fit& known) const;
    //! Measures the known pulses, which start where they were found. False if there is no signal.
    bool acquire(const sample_store& samples, const acquisition& found, channel_fit& known);
    /*!
     * After acquire() on the preamble: measures how fast the phase, the timing and the channel
     * changed during it, and whether the noise is white. From then on, the loops adapt. False, with
     * none of that done, if the channel has little more energy than a fit to noise would.
     */
    bool adapt();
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
    //! The same stretch again, corrected with what learn() found, or as retract() asked.
    const planes& correct_again(const sample_store& samples, int ahead);
    pulse_train& pulses() { return d_pulses; }
    //! Whether the phase wanders so fast that a stretch may have to be decided twice.
    bool is_restless() const;
    struct trial {
        float turn;   //!< from the predicted phase to the one that fits the pulses best
        float noise;  //!< as noise(), for this stretch
        bool settled; //!< the stretch is already turned about that far
    };
    //! Before learn(): measures the pulses.
    trial try_pulses();
    //! Takes the pulses back, and turns the stretch by this much from the predicted phase.
    void retract(float turn);
    //! Updates the estimates from the stretch, whose chips have this spectrum.
    void learn(const chip_spectrum& chips);

    //! For how many chips the estimates hold.
    int steady_chips() const;
    //! What acquire() or learn() left unexplained. That of acquire() is at the level of the input.
    const planes& residual() const { return d_residual; }
    //! For each chip of the stretch, 1 less the store's damage; 0 where learn() found silence.
    const float* weights() const { return d_weights.data(); }
    const noise_colour& colour() const { return d_colour; }
    //! What correct() multiplies the input by.
    float gain() const { return d_gain; }
    //! The lag of the strongest path, in chips.
    int peak_chip() const { return (d_start - d_origin * d_sps) / d_sps; }

    int rails() const { return d_rails; }
    int channel_chips() const { return d_channel_chips; }
    const planes& channel() const { return d_channel; }
    //! The variance of I or Q.
    float noise() const { return d_noise; }
    //! The same, at the level of the input.
    float input_noise() const { return d_noise / (d_gain * d_gain); }
    //! The carrier offset in radians per chip.
    double frequency() const { return d_phase.rate(); }

    //! The sample at which the first known chip arrived by the strongest path.
    int64_t start() const { return d_start; }
    //! The response to one pulse, at the level of the input.
    std::vector<std::complex<float>> response() const;

    //! Sets the fields that a frame and a blind_segment share. The SNR is that of one pulse.
    template <class Result>
    void report(Result& result) const
    {
        result.snr_db = d_noise_total > 0 ? 10 * std::log10(d_signal_total / (2 * d_noise_total))
                                          : -10 * std::log10(2 * d_noise);
        result.clock_offset_ppm = 1e6 * d_timing.rate();
        result.carrier_offset = d_phase.rate() / (2 * M_PI * d_sps * (1 + d_timing.rate()));
    }

private:
    friend class frame_bound;

    void load(const sample_store& samples, int64_t first, double middle, int chips);
    float noise_in(float residual_energy, int chips) const;
    void estimate_channel_error(const chip_spectrum& chips, float pulses);
    float weigh_residual();
    void mark_silence();
    bool is_drowned(float noise, float pulses, float pulse_energy) const;
    float differentiate();
    float take_timing_error(float steepness);
    float take_phase_error(float pulse_energy);
    float phase_lead(int first, int last) const;
    void measure_phase_noise();
    void measure_motion();
    int values_per_chip() const { return d_channel.phases() * d_rails; }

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
    floats d_weights;
    noise_colour d_colour;
    channel_motion d_motion;

    int64_t d_origin = 0; //!< the first known chip in the store
    int64_t d_start = 0;
    int64_t d_position = 0; //!< of the next stretch, from d_origin
    drift_bank d_phase;
    drift_bank d_timing;
    double d_fit_frequency = 0; //!< the carrier offset that acquire() took off the known pulses
    bool d_adaptive = false;
    double d_recent_wander = 0; //!< the largest of the phase, lately
    double d_turn = 0;          //!< what retract() has added to the phase of this stretch
    std::complex<float> d_offset;
    float d_gain = 1;
    float d_noise = 0;
    float d_evidence = 0; //!< the pulses that the channel estimate is worth
    double d_signal_total = 0;
    double d_noise_total = 0;
};

} // namespace gr::ppmeq::dsp
