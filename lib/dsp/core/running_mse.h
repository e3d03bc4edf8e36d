// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <optional>

namespace gr::ppmeq::dsp
{

/*!
 * The mean squared error (MSE) of an equalizer, measured over consecutive epochs of symbols.
 *
 * The equalizer chooses the length of each epoch, since it may review its taps at the end of one.
 * Epochs are counted in symbols, so the result does not depend on how the stream was cut.
 */
class running_mse
{
public:
    //! The MSE of the last epoch that ended. Until one has, it is that of the present epoch, or 0.
    float value() const { return d_last.value_or(d_count > 0 ? d_sum / d_count : 0.0F); }

    //! Starts an epoch of `length` symbols, and drops any that has not ended.
    void begin_epoch(int length)
    {
        d_length = length;
        d_count = 0;
        d_sum = 0;
    }

    //! Counts `symbols` more, which bring the epoch's sum of squared errors to `sum`.
    void update(int symbols, float sum)
    {
        d_count += symbols;
        d_sum = sum;
    }

    //! Ends the epoch, which may be incomplete but not empty, and returns its MSE.
    float end_epoch() { return d_last.emplace(d_sum / d_count); }

    int count() const { return d_count; }
    int remaining() const { return d_length - d_count; }
    float sum() const { return d_sum; }

private:
    int d_length = 0;
    int d_count = 0;
    float d_sum = 0;
    std::optional<float> d_last;
};

} // namespace gr::ppmeq::dsp
