// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sync/planes.h"

namespace gr::ppmeq::dsp
{

/*!
 * Lets a channel estimate keep up with fading and with steps of the gain.
 *
 * Each lag of the channel is a random walk, followed by a Kalman filter. Paths change where they
 * are, so the walk's variance is shared among the lags by their magnitude, and empty lags keep
 * their long average. The total variance, wander(), is zero until the measured errors clearly
 * exceed what noise explains. It then moves towards the value that makes them most likely.
 *
 * A `variance` below is that of one lag, summed over its planes.
 */
class channel_motion
{
public:
    explicit channel_motion(int chips)
        : d_power(chips), d_share(chips), d_variance(chips), d_scratch(chips)
    {
    }

    //! The squared change of the channel per chip.
    float wander() const { return d_wander; }

    //! Starts with a channel that stands still.
    void clear();
    /*!
     * Starts from a measured rate of change per chip, with a wander that predicts the same time for
     * the squared change to reach `tolerance`.
     */
    void start(const planes& channel, const planes& rate, float variance, float tolerance);

    /*!
     * Takes the `error` of `channel`, as measured `elapsed` chips after the last one. Adds the part
     * of it that is motion to the channel, and leaves the rest in `error`.
     */
    void follow(planes& channel, planes& error, float variance, int elapsed);

private:
    struct estimate {
        float value;
        bool significant;
    };

    void share_out(const planes& channel, float weight);
    void correct_wander(float variance, int elapsed);
    void measure_power(const planes& taps);
    estimate excess(const planes& error, float variance);

    std::vector<float> d_power; //!< a long average, which remembers a path while it has faded
    std::vector<float> d_share;
    std::vector<float> d_variance; //!< that motion has added to each lag
    std::vector<float> d_scratch;
    float d_wander = 0;
    float d_information = 0; //!< about the logarithm of d_wander
};

} // namespace gr::ppmeq::dsp
