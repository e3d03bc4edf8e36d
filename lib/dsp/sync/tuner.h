// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/core/aligned.h"

#include <gnuradio/ppmeq/tuner_types.h>

#include <cstdint>

namespace gr::ppmeq::dsp
{

//! Multiplies sample n of a stream by exp(j 2 pi frequency n), however the stream is cut.
class oscillator
{
public:
    explicit oscillator(double frequency);

    //! In place, from sample number `first` on. There must be room for max_lanes more.
    void turn(float* i, float* q, int64_t first, int count) const;

private:
    static constexpr int period = 1024;

    uint64_t d_step; //!< in 2^-64 cycles, so that the phase wraps exactly
    floats d_i, d_q;
};

/*!
 * Shifts a stream to zero frequency, resamples it by any ratio, and shifts it to a new carrier.
 *
 * The filter is one windowed sinc, tabulated at 1024 instants per sample of the slower side. Its
 * band is as wide as the slower rate, so white noise stays white when the rate falls. A real side
 * with a carrier narrows it to what lies between 0 and half the rate, which excludes the mirror
 * image. The filter is flat over 90% of that band, and 60 dB down from 110%. Its length grows with
 * the ratio, so the work per sample of the faster side is the same for any ratio.
 *
 * `rails` is the number of floats in a sample. Zeros precede the stream and replace NaN and Inf.
 */
class tuner
{
public:
    tuner(const tuner_options& options, int input_rails, int output_rails);

    //! Takes as many of `count` samples as fit, and returns how many. Some do unless ready().
    int push(const float* samples, size_t count);
    //! Whether pull() has a sample. With `ending`, zeros stand in for those not yet pushed.
    bool ready(bool ending) const { return d_whole + (ending ? 0 : d_taps / 2) < d_pushed; }
    //! Writes up to `room` samples, and returns how many.
    int pull(float* out, int room, bool ending);
    //! Starts a new stream.
    void clear();

    //! The number of the first output that is no earlier than this input.
    int64_t output_at(int64_t input) const;

private:
    static constexpr int batch = 256;

    int history() const { return d_taps / 2 - 1; }
    float* rail(int index) { return &d_samples[static_cast<size_t>(index) * d_stride]; }
    int filter_batch(int room, bool ending);

    int d_input_rails, d_output_rails, d_rails;
    double d_step;            //!< input samples per output
    uint64_t d_step_fraction; //!< its fractional part, in units of 2^-64
    int d_taps = 0, d_phases = 0;
    floats d_table;
    oscillator d_down, d_up;

    int d_capacity = 0, d_stride = 0;
    floats d_samples; //!< I, and then Q
    floats d_out_i, d_out_q;
    int64_t d_first = 0; //!< the number of the input at the head of d_samples
    int64_t d_pushed = 0, d_pulled = 0;
    int64_t d_whole = 0; //!< with d_fraction, the time of the next output, in input samples
    uint64_t d_fraction = 0;
};

} // namespace gr::ppmeq::dsp
