// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/sync/channel_motion.h"

#include <cmath>

namespace gr::ppmeq::dsp
{

constexpr float significance = 6; // standard deviations
constexpr float memory = 3000;    // chips
constexpr float least_wander = 1e-7F;
constexpr float most_wander = 1e-3F;
constexpr float most_gain = 0.9F;

void channel_motion::clear()
{
    std::fill(d_variance.begin(), d_variance.end(), 0.0F);
    d_wander = 0;
    d_information = 0;
}

void channel_motion::measure_power(const planes& taps)
{
    std::fill(d_scratch.begin(), d_scratch.end(), 0.0F);
    for (int p = 0; p < taps.count(); ++p) {
        std::transform(d_scratch.begin(), d_scratch.end(), taps[p], d_scratch.begin(),
                       [](float power, float tap) { return power + tap * tap; });
    }
}

void channel_motion::share_out(const planes& channel, float weight)
{
    measure_power(channel);
    std::transform(d_scratch.begin(), d_scratch.end(), d_power.begin(), d_power.begin(),
                   [weight](float now, float mean) { return weight * now + (1 - weight) * mean; });
    std::transform(d_power.begin(), d_power.end(), d_share.begin(),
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
    share_out(channel, 1);
    if (const estimate speed = excess(rate, variance); speed.significant) {
        d_wander = std::min(std::sqrt(tolerance * speed.value), most_wander);
    }
}

//! One step of Fisher scoring, on the error whose power is in d_scratch.
void channel_motion::correct_wander(float variance, int elapsed)
{
    constexpr float caution = 3;
    float score = 0;
    d_information *= memory / (memory + elapsed);
    for (size_t lag = 0; lag < d_share.size(); ++lag) {
        const float expected = variance + d_variance[lag];
        const float part = d_variance[lag] / expected;
        score += part * (d_scratch[lag] / expected - 1);
        d_information += part * part;
    }
    d_wander *= std::exp(std::clamp(score / (d_information + caution), -0.5F, 1.0F));
}

void channel_motion::follow(planes& channel, planes& error, float variance, int elapsed)
{
    const int lags = d_share.size();
    share_out(channel, elapsed / (elapsed + memory));
    add_scaled(d_variance.data(), d_variance.data(), d_wander * elapsed, d_share.data(), lags);
    const estimate more = excess(error, variance);
    if (!more.significant && d_wander < least_wander) {
        clear();
        return;
    }
    correct_wander(variance, elapsed);
    if (more.significant) {
        constexpr float unnoticed = 1000; // chips in which the excess is taken to have built up
        d_wander = std::max(d_wander, more.value / unnoticed);
    }
    d_wander = std::min(d_wander, most_wander * energy(channel, 0, lags));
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
