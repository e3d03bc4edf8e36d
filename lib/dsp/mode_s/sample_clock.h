// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <deque>
#include <optional>

namespace gr::ppmeq::dsp::mode_s
{

/*!
 * The time of each sample of a stream from which some were lost. Multilateration compares the
 * clocks of several stations over minutes, so time must go on through every gap.
 */
class sample_clock
{
public:
    explicit sample_clock(double sample_rate) : d_sample_rate(sample_rate) {}

    //! Counts samples that have arrived. Gaps that no frame can still lie before are forgotten.
    void advance(int64_t count);
    //! `count` samples were lost before the next one to arrive.
    void skip(int64_t count);
    /*!
     * The radio's own time for the sample `ahead` after the next one to arrive. What it has gained
     * on the count of samples since the last such call was lost. A step back is no loss.
     */
    void set_time(int64_t ahead, uint64_t seconds, double fraction);

    //! Seconds since sample 0, for a recent place among the samples that arrived.
    double seconds_at(double sample) const;

private:
    struct gap {
        int64_t sample; //!< the first after it
        double lost;    //!< in it and in all before it
    };
    struct reading {
        int64_t sample;
        uint64_t seconds;
        double fraction;
    };

    void add_gap(int64_t sample, double lost);

    double d_sample_rate;
    int64_t d_arrived = 0;
    std::deque<gap> d_gaps{{0, 0}};
    std::optional<reading> d_last_reading;
};

} // namespace gr::ppmeq::dsp::mode_s
