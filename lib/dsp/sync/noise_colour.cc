// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/sync/noise_colour.h"

#include <cmath>

namespace gr::ppmeq::dsp
{
namespace
{

//! The sum of y(t + lag) conj y(t). The residual is zero after `count` chips.
std::complex<float> correlation(const planes& y, int count, int lag)
{
    std::complex<float> total = 0;
    for (int phase = 0; phase < y.phases(); ++phase) {
        const int later = 2 * ((phase + lag) % y.phases());
        const int skip = (phase + lag) / y.phases();
        const int n = std::max(0, count - skip);
        const float *i = y[2 * phase], *q = y[2 * phase + 1];
        const float *late_i = y[later] + skip, *late_q = y[later + 1] + skip;
        total += std::complex<float>(dot(late_i, i, n) + dot(late_q, q, n),
                                     dot(late_q, i, n) - dot(late_i, q, n));
    }
    return total;
}

} // namespace

noise_colour::noise_colour(int phases) : d_correlation(static_cast<size_t>(chips) * phases) {}

void noise_colour::start(const planes& residual, int count)
{
    // In white noise, each lag adds about 1 / samples to `colour`.
    constexpr int tested = 4;
    const float power = energy(residual, 0, count);
    float colour = 0;
    for (int lag = 1; lag <= tested; ++lag) {
        colour += std::norm(correlation(residual, count, lag) / power);
    }
    d_white = !(colour > 0.1F + 30.0F / (count * residual.phases()));
    std::fill(d_correlation.begin(), d_correlation.end(), 0.0F);
    update(residual, count);
}

void noise_colour::update(const planes& residual, int count)
{
    constexpr float memory = 1500; // chips
    const float power = d_white ? 0 : energy(residual, 0, count);
    if (!std::isnormal(power)) {
        return;
    }
    for (size_t lag = 0; lag < d_correlation.size(); ++lag) {
        d_correlation[lag] *= 1 - count / (count + memory);
        d_correlation[lag] += correlation(residual, count, lag) / power * static_cast<float>(count);
    }
}

// A triangular window keeps the spectrum positive.
std::complex<float> noise_colour::at(int lag) const
{
    const int size = d_correlation.size();
    const int distance = std::abs(lag);
    if (distance >= size) {
        return 0;
    }
    const std::complex<float> value =
        d_correlation[distance] * ((size - distance) / (size * d_correlation[0].real()));
    return lag < 0 ? std::conj(value) : value;
}

} // namespace gr::ppmeq::dsp
