// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sync/tracker.h"

namespace gr::ppmeq::dsp
{

/*!
 * A filter matched to the tracked channel, with one output per chip.
 *
 * That output is a sufficient statistic for the chips, and for real chips its real part is one. So
 * the equalizer after it is short whatever the sample rate, and its taps are cheap enough to solve
 * for again whenever the channel has moved.
 */
class matched_filter
{
public:
    //! `rails` is 2 to keep the imaginary part too, interleaved.
    matched_filter(int rails, const channel_tracker& tracker, int max_chips);

    int rails() const { return d_rails; }
    int channel_chips() const { return d_channel_chips; }
    const planes& channel() const { return d_channel; }
    //! The variance of I or Q at the input that noise() assumes.
    float assumed_noise() const { return d_noise; }

    void match(const channel_tracker& tracker);
    //! Whether the channel or the noise has changed since match() by enough to matter.
    bool is_stale(const channel_tracker& tracker) const;

    //! Adds the filter's response to one pulse to a window of `size` floats that starts at chip 0.
    void add_response(const pulse& part, double* window, int size) const;
    //! A column of the covariance of the noise in a window, from its diagonal to row `size`.
    void noise(int column, double* covariance, int size) const;

    //! Filters `chips` chips, and subtracts the echoes of the earlier pulses `cancelled`, if given.
    const float* apply(const planes& samples, int chips, const pulse_train* cancelled);

private:
    void match_colour(const noise_colour& colour);
    void add_scaled_response(int position, int rail, double scale, double* window, int size) const;

    int d_rails;
    int d_channel_chips;
    int d_lags; //!< of each of the two sums that apply() runs together
    planes d_channel;
    double d_noise = 0;
    std::vector<float> d_taps[2]; //!< of those sums
    std::vector<int> d_offsets;
    planes d_correlation; //!< of the channel with itself, from lag 0 on
    //! The output for a pulse of 1, and of j, over the lags on either side of it.
    std::vector<double> d_response[2];
    //! The covariance of I, and of Q, with the outputs from there on, for noise of unit variance.
    std::vector<double> d_covariance[2];
    std::vector<std::complex<float>> d_scratch;
    planes d_sums;
    floats d_output;
};

} // namespace gr::ppmeq::dsp
