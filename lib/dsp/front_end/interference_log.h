// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ppmeq/front_end_types.h>

#include <algorithm>
#include <cstdint>
#include <vector>

namespace gr::ppmeq::dsp
{

//! What the stages of a front end removed: the latest events, and the sum of all.
class interference_log
{
public:
    struct event {
        int64_t first = 0;
        int64_t count = 0;
        double removed = 0; //!< energy
        double left = 0;    //!< energy
        double frequency = 0;
        double bandwidth = 0;
        double blanked = 0; //!< samples
    };

    void add(const event& latest)
    {
        d_events[d_count++ % d_events.size()] = latest;
        d_total.add(latest, 1);
    }

    void clear()
    {
        d_count = 0;
        d_total = {};
    }

    interference total(int64_t samples) const { return d_total.over(samples); }

    interference between(int64_t first, int64_t last) const
    {
        sum found;
        for (size_t i = d_count - std::min(d_count, d_events.size()); i < d_count; ++i) {
            const event& one = d_events[i % d_events.size()];
            const int64_t shared =
                std::min(last, one.first + one.count) - std::max(first, one.first);
            if (shared > 0) {
                found.add(one, static_cast<double>(shared) / static_cast<double>(one.count));
            }
        }
        return found.over(last - first);
    }

private:
    struct sum {
        void add(const event& one, double share)
        {
            const double samples = share * static_cast<double>(one.count);
            if (share * one.removed > strongest) {
                strongest = share * one.removed;
                frequency = one.frequency;
            }
            removed += share * one.removed;
            left += share * one.left;
            filtered += one.removed > 0 ? samples : 0;
            bandwidth += samples * one.bandwidth;
            blanked += share * one.blanked;
        }

        interference over(int64_t count) const
        {
            const auto samples = static_cast<double>(std::max<int64_t>(count, 1));
            const double power = left > 0 ? removed / left * filtered / samples : 0;
            return {power, frequency, bandwidth / samples, blanked / samples};
        }

        double removed = 0, left = 0, filtered = 0, bandwidth = 0, blanked = 0;
        double strongest = 0, frequency = 0;
    };

    std::vector<event> d_events = std::vector<event>(4096);
    size_t d_count = 0;
    sum d_total;
};

} // namespace gr::ppmeq::dsp
