// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sync/tracker.h"

namespace gr::ppmeq::dsp
{

/*!
 * Collects the soft values of a payload, and makes them honest before they are decoded.
 *
 * An equalizer computes its log-likelihoods for steady noise. Wherever the tracker's residual shows
 * more than that (a burst, a blanked impulse, a step of the gain), they are scaled down to suit.
 * Very large ones are scaled down too: at a high SNR the errors come from faults of the model, and
 * a decoder cannot correct a value that claims to be certain.
 */
class soft_payload
{
public:
    //! How many soft values a block of this waveform has.
    static int per_block(const payload_format& set);

    //! Starts with every value erased.
    void start(const payload_format& set, int blocks, const channel_tracker& tracker);
    //! Where the values of the next stretch go.
    float* next() { return &d_values[d_noise.size() * d_per_block]; }
    //! Takes that stretch, once the tracker has learned from it.
    void add(int blocks, float assumed_noise, const channel_tracker& tracker);
    //! The values to decode. Call it once.
    const float* finish();

private:
    void limit(float* values, int count) const;

    const payload_format* d_set = nullptr;
    int d_per_block = 0;
    int d_peak = 0;              //!< the lag of the strongest path
    int d_dimensions = 0;        //!< real values per chip
    std::vector<float> d_values; //!< times the noise that they were computed for
    std::vector<float> d_noise;  //!< the steady noise at each block so far
    std::vector<float> d_power;  //!< what is unexplained in each chip
};

} // namespace gr::ppmeq::dsp
