// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/mode_s/sample_clock.h"

#include "dsp/core/checks.h"

#include <algorithm>
#include <cmath>

namespace gr::ppmeq::dsp::mode_s
{

constexpr double memory_seconds = 0.01; // far more than a frame takes to come out
constexpr int64_t max_gap = int64_t{1} << 52;

void sample_clock::advance(int64_t count)
{
    const auto oldest = d_arrived - static_cast<int64_t>(memory_seconds * d_sample_rate);
    while (d_gaps.size() > 1 && d_gaps[1].sample < oldest) {
        d_gaps.pop_front();
    }
    d_arrived += count;
}

void sample_clock::skip(int64_t count)
{
    add_gap(d_arrived, static_cast<double>(check_range("count", count, 0, max_gap)));
}

void sample_clock::set_time(int64_t ahead, uint64_t seconds, double fraction)
{
    if (!std::isfinite(fraction)) {
        return;
    }
    const reading now{d_arrived + ahead, seconds, fraction};
    if (const auto& last = d_last_reading) {
        const double elapsed = static_cast<double>(seconds) - static_cast<double>(last->seconds) +
                               (fraction - last->fraction);
        const double lost =
            std::round(elapsed * d_sample_rate) - static_cast<double>(now.sample - last->sample);
        if (lost > 0 && lost <= max_gap) {
            add_gap(now.sample, lost);
        }
    }
    d_last_reading = now;
}

void sample_clock::add_gap(int64_t sample, double lost)
{
    if (sample > d_gaps.back().sample) {
        d_gaps.push_back({sample, d_gaps.back().lost});
    }
    d_gaps.back().lost += lost;
}

double sample_clock::seconds_at(double sample) const
{
    // A short frame's time is its very end, and a gap may start there.
    const double within = sample - 1e-6 * d_sample_rate;
    const auto before = std::find_if(d_gaps.rbegin(), d_gaps.rend() - 1, [&](const gap& g) {
        return static_cast<double>(g.sample) <= within;
    });
    return (sample + before->lost) / d_sample_rate;
}

} // namespace gr::ppmeq::dsp::mode_s
