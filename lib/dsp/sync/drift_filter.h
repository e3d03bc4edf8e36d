// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::ppmeq::dsp
{

/*!
 * A Kalman filter for a quantity that drifts at a nearly steady rate: carrier phase, or timing.
 * It is a second-order loop whose gains suit each measurement's noise and spacing, so it pulls in
 * quickly after the preamble and narrows as the frame goes on.
 */
class drift_filter
{
public:
    //! The variances that the value and the rate gain in one unit of time.
    drift_filter(double value_wander, double rate_wander)
        : d_value_wander(value_wander), d_rate_wander(rate_wander)
    {
    }

    void
    start(double time, double rate, double value_variance, double rate_variance, double value = 0)
    {
        d_time = time;
        d_value = value;
        d_rate = rate;
        d_vv = value_variance;
        d_vr = 0;
        d_rr = rate_variance;
    }

    double at(double time) const { return d_value + d_rate * (time - d_time); }
    double rate() const { return d_rate; }
    double wander() const { return d_value_wander; }
    //! The variance of at().
    double variance_at(double time) const
    {
        const double dt = time - d_time;
        return d_vv + dt * (2 * d_vr + dt * d_rr + d_value_wander);
    }

    //! `error` is the measured value minus at(time), and `variance` is that of the measurement.
    void correct(double time, double error, double variance)
    {
        const double dt = time - d_time;
        d_vv = variance_at(time);
        d_vr += dt * d_rr;
        d_rr += dt * d_rate_wander;

        const double value_gain = d_vv / (d_vv + variance);
        const double rate_gain = d_vr / (d_vv + variance);
        d_value = at(time) + value_gain * error;
        d_rate += rate_gain * error;
        d_time = time;
        d_rr -= rate_gain * d_vr;
        d_vr *= 1 - value_gain;
        d_vv *= 1 - value_gain;
    }

private:
    double d_value_wander;
    double d_rate_wander;
    double d_time = 0;
    double d_value = 0;
    double d_rate = 0;
    double d_vv = 0; //!< the covariance of value and rate
    double d_vr = 0;
    double d_rr = 0;
};

} // namespace gr::ppmeq::dsp
