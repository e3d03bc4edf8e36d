// SPDX-License-Identifier: GPL-3.0-or-later
#include "disturbances.h"

#include <algorithm>
#include <cmath>

namespace ppmeq_soapy
{
namespace
{

constexpr double fading_points = 64; // per period of the Doppler frequency; lines join them
constexpr double burst_seconds = 5e-3;

sample gaussian(std::normal_distribution<float>& normal, std::mt19937& random)
{
    return sample{normal(random), normal(random)} * static_cast<float>(M_SQRT1_2);
}

} // namespace

fading_path::fading_path(double doppler, uint32_t seed) : d_doppler(doppler)
{
    std::mt19937 random(seed);
    std::uniform_real_distribution<double> uniform;
    for (size_t i = 0; i < scatterers; ++i) {
        d_shifts[i] = doppler * std::cos(M_PI * (i + uniform(random)) / scatterers);
        d_cycles[i] = uniform(random);
    }
}

sample fading_path::advance(double seconds)
{
    std::complex<double> sum;
    for (size_t i = 0; i < scatterers; ++i) {
        d_cycles[i] = std::fmod(d_cycles[i] + d_shifts[i] * seconds, 1);
        sum += std::polar(1 / std::sqrt(scatterers), 2 * M_PI * d_cycles[i]);
    }
    return sample(sum);
}

void fading_path::apply(sample* samples, size_t count, double rate)
{
    const auto most = static_cast<size_t>(std::clamp(rate / fading_points / d_doppler, 1.0, 1e4));
    sample from = advance(0);
    for (size_t first = 0; first < count; first += most) {
        const size_t run = std::min(most, count - first);
        const sample to = advance(run / rate);
        const sample slope = (to - from) / static_cast<float>(run);
        for (size_t i = 0; i < run; ++i) {
            samples[first + i] *= from + slope * static_cast<float>(i);
        }
        from = to;
    }
}

interferer::interferer(const interference& given, uint32_t seed)
    : d_given(given), d_random(seed), d_table(given.width > 0 ? taps * fractions : 0)
{
    double energy = 0;
    for (size_t i = 0; i < d_table.size(); ++i) {
        const size_t fraction = i / taps;
        const double t = i % taps - (taps / 2.0 - 1) - (fraction + 0.5) / fractions;
        d_table[i] = std::sin(M_PI * t) / (M_PI * t) * std::pow(std::cos(M_PI * t / taps), 2);
        energy += d_table[i] * d_table[i];
    }
    for (float& tap : d_table) {
        tap *= std::sqrt(fractions / energy);
    }
}

sample interferer::envelope(double step)
{
    for (d_fraction += step; d_fraction >= 1; d_fraction -= 1) {
        std::copy(d_values.begin() + 1, d_values.end(), d_values.begin());
        d_values.back() = gaussian(d_normal, d_random);
    }
    const float* row = &d_table[static_cast<size_t>(d_fraction * fractions) * taps];
    sample sum;
    for (size_t i = 0; i < taps; ++i) {
        sum += row[i] * d_values[i];
    }
    return sum;
}

bool interferer::is_on(double seconds)
{
    for (d_left -= seconds; d_left < 0;) {
        d_on = !d_on;
        const double mean_gap = burst_seconds * (1 / d_given.duty - 1);
        d_left += d_on ? burst_seconds : mean_gap * std::exponential_distribution<>()(d_random);
    }
    return d_on;
}

void interferer::add_to(sample* samples, size_t count, const tuning& ours, float gain)
{
    const double cycles = (d_given.frequency - ours.frequency) / ours.rate;
    if (std::abs(cycles) > 0.5) {
        return;
    }
    const double step = std::min(1.0, d_given.width / ours.rate);
    // The receiver takes in only its own share of a band that is wider than it.
    const double share = step < 1 ? 1 : ours.rate / d_given.width;
    const std::complex<double> turn = std::polar(1.0, 2 * M_PI * cycles);
    d_carrier /= std::abs(d_carrier);
    const float size = gain * d_given.size * std::sqrt(share);
    for (size_t i = 0; i < count; ++i, d_carrier *= turn) {
        if (is_on(1 / ours.rate)) {
            samples[i] += size * sample(d_carrier) * (step > 0 ? envelope(step) : 1);
        }
    }
}

receiver_faults::receiver_faults(const options& given)
    : d_options(given), d_random(~static_cast<uint32_t>(given.seed))
{
}

void receiver_faults::add_phase_noise(sample* samples, size_t count, double rate)
{
    const double deviation = std::sqrt(2 * M_PI * d_options.phase_noise / rate);
    for (size_t i = 0; deviation > 0 && i < count; ++i) {
        d_phase = std::remainder(d_phase + deviation * d_normal(d_random), 2 * M_PI);
        samples[i] *= std::polar(1.0F, static_cast<float>(d_phase));
    }
}

void receiver_faults::add_impulses(sample* samples, size_t count, double rate, float gain)
{
    if (d_options.impulse_rate == 0) {
        return;
    }
    std::exponential_distribution<double> wait(std::min(d_options.impulse_rate, rate));
    for (; d_next_impulse * rate < count; d_next_impulse += wait(d_random)) {
        samples[static_cast<size_t>(std::max(0.0, d_next_impulse * rate))] +=
            static_cast<float>(gain * d_options.impulse_size) * gaussian(d_normal, d_random);
    }
    d_next_impulse -= count / rate;
}

void receiver_faults::step_gain(sample* samples, size_t count, double rate)
{
    const float raised = std::pow(10, d_options.gain_step_db / 20);
    for (size_t i = 0; d_options.gain_step_db != 0 && i < count; ++i) {
        samples[i] *= d_steps < 1 ? 1 : raised;
        d_steps = std::fmod(d_steps + 1 / (rate * d_options.gain_step_every), 2);
    }
}

void receiver_faults::block_dc(sample* samples, size_t count, double rate)
{
    const double weight = -std::expm1(-2 * M_PI * d_options.dc_blocker / rate);
    for (size_t i = 0; weight > 0 && i < count; ++i) {
        const std::complex<double> rest = std::complex<double>(samples[i]) - d_mean;
        d_mean = std::isfinite(std::norm(rest)) ? d_mean + weight * rest : d_mean;
        samples[i] = sample(rest * (1 - weight / 2));
    }
}

} // namespace ppmeq_soapy
