// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/frame/tracker.h"

namespace gr::ppmeq::dsp
{

/*!
 * A filter matched to the tracked channel, read once a chip.
 *
 * Its output holds all that the samples say about the chips, and for real chips its real part does.
 * So the equalizer after it is short whatever the sampling, and solving for its taps is cheap
 * enough to do again whenever the channel has moved.
 */
class matched_filter
{
public:
    //! `rails` is 2 to keep the imaginary part too, interleaved.
    matched_filter(int rails, const frame_tracker& tracker, int max_chips);

    int rails() const { return d_rails; }
    int channel_chips() const { return d_channel_chips; }
    const planes& channel() const { return d_channel; }

    void match(const frame_tracker& tracker);
    //! Whether the channel has moved since match() by more than the noise in its estimate.
    bool is_stale(const frame_tracker& tracker) const;

    //! Adds to a window of `size` floats what a pulse in its chip `position` gives.
    void add_response(const pulse& part, double* window, int size) const;
    //! An entry of the covariance of the noise in a window.
    double noise(int row, int column) const;

    //! Filters `chips` chips, less the echoes of `cancelled`, which lie before them.
    const float* apply(const planes& samples, int chips, const pulse_train* cancelled);

private:
    std::complex<float> correlation(int lag) const;

    int d_rails;
    int d_channel_chips;
    planes d_channel;
    double d_noise = 0;
    std::vector<float> d_taps[2]; //!< for the real and the imaginary part
    std::vector<int> d_offsets;
    std::vector<std::complex<float>> d_correlation;
    floats d_output;
    floats d_part;
};

} // namespace gr::ppmeq::dsp
