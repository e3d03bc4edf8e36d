// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/sync/channel_motion.h"

#include <cmath>

namespace gr::ppmeq::dsp
{

constexpr float significance = 6; // standard deviations
constexpr float settling = 600;   // chips over which the wander is averaged
constexpr float most_wander = 1e-3F;
constexpr float most_gain = 0.9F;

void channel_motion::clear()
{
    std::fill(d_variance.begin(), d_variance.end(), 0.0F);
    d_wander = 0;
}

void channel_motion::measure_power(const planes& taps)
{
    std::fill(d_scratch.begin(), d_scratch.end(), 0.0F);
    for (int p = 0; p < taps.count(); ++p) {
        std::transform(d_scratch.begin(), d_scratch.end(), taps[p], d_scratch.begin(),
                       [](float power, float tap) { return power + tap * tap; });
    }
}

void channel_motion::share_out(const planes& channel)
{
    measure_power(channel);
    std::transform(d_scratch.begin(), d_scratch.end(), d_share.begin(),
                   [](float power) { return std::sqrt(power); });
    const float scale = 1 / sum(d_share.data(), d_share.size());
    std::transform(d_share.begin(), d_share.end(), d_share.begin(),
                   [scale](float share) { return scale * share; });
}

//! By least squares, the total variance that, shared out, would explain the rest of `error`.
channel_motion::estimate channel_motion::excess(const planes& error, float variance)
{
    measure_power(error);
    float total = 0;
    float spread = 0;
    float norm = 0;
    for (size_t lag = 0; lag < d_share.size(); ++lag) {
        const float expected = d_share[lag] * (variance + d_variance[lag]);
        total += d_share[lag] * d_scratch[lag] - expected;
        spread += expected * expected;
        norm += d_share[lag] * d_share[lag];
    }
    return {total / norm, total > significance * std::sqrt(spread)};
}

void channel_motion::start(const planes& channel,
                           const planes& rate,
                           float variance,
                           float tolerance)
{
    clear();
    share_out(channel);
    if (const estimate speed = excess(rate, variance); speed.significant) {
        d_wander = std::min(std::sqrt(tolerance * speed.value), most_wander);
    }
}

void channel_motion::follow(planes& channel, planes& error, float variance, int elapsed)
{
    const int lags = d_share.size();
    share_out(channel);
    add_scaled(d_variance.data(), d_variance.data(), d_wander * elapsed, d_share.data(), lags);
    const estimate more = excess(error, variance);
    if (!more.significant && d_wander == 0) {
        clear();
        return;
    }
    const float energy_now = energy(channel, 0, lags);
    d_wander = std::clamp(d_wander + more.value / (elapsed + settling) / 2, 0.0F,
                          most_wander * energy_now);
    for (int lag = 0; lag < lags; ++lag) {
        const float moved = d_variance[lag] + (more.significant ? more.value * d_share[lag] : 0);
        const float gain = std::min(moved / (moved + variance), most_gain);
        d_variance[lag] = gain * variance;
        for (int p = 0; p < channel.count(); ++p) {
            channel[p][lag] += gain * error[p][lag];
            error[p][lag] *= 1 - gain;
        }
    }
}

} // namespace gr::ppmeq::dsp
