// SPDX-License-Identifier: GPL-3.0-or-later
#include "front_end.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace ppmeq_soapy
{
namespace
{

constexpr int fractions = 512;
constexpr int sinc_span = 24;
constexpr double most_step = 128;

// Noise is read from random places in a table, which is many times faster than drawing it.
constexpr size_t noise_table = 1 << 19;
constexpr size_t noise_run = 1024;

//! Without the checks for NaN that make std::complex slow.
sample times(sample a, sample b)
{
    return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

} // namespace

void quantize(sample* samples, size_t count, int bits)
{
    auto* values = reinterpret_cast<float*>(samples);
    const float steps = std::max(1.0F, std::ldexp(1.0F, bits - 1) - 1);
    for (size_t i = 0; i < 2 * count; ++i) {
        const float above = values[i] > -1 ? values[i] : -1; // NaN too
        values[i] = above < 1 ? above : 1;
    }
    for (size_t i = 0; bits > 0 && i < 2 * count; ++i) {
        const int code = values[i] * steps + std::copysign(0.5F, values[i]);
        values[i] = code / steps;
    }
}

front_end::front_end(const options& given)
    : d_options(given),
      d_noise(noise_table + noise_run),
      d_random(static_cast<uint32_t>(given.seed)),
      d_faults(given)
{
    std::mt19937 seeds(static_cast<uint32_t>(given.seed) + 1);
    for (size_t i = 0; given.doppler > 0 && i <= given.echoes.size(); ++i) {
        d_fading.emplace_back(given.doppler, seeds());
    }
    for (const interference& each : given.interferers) {
        d_interferers.emplace_back(each, seeds());
    }
    std::normal_distribution<float> normal(0, M_SQRT1_2);
    for (sample& value : d_noise) {
        value = {normal(d_random), normal(d_random)};
    }
}

void front_end::shift(sample* samples, size_t count, double cycles_per_sample)
{
    std::array<sample, 128> turns;
    for (size_t i = 0; i < turns.size(); ++i) {
        turns[i] = sample(std::polar(1.0, 2 * M_PI * cycles_per_sample * i));
    }
    for (size_t first = 0; first < count; first += turns.size()) {
        const size_t run = std::min(turns.size(), count - first);
        const sample start(std::polar(1.0, 2 * M_PI * d_cycles));
        for (size_t i = 0; i < run; ++i) {
            samples[first + i] = times(samples[first + i], times(start, turns[i]));
        }
        d_cycles = std::fmod(d_cycles + cycles_per_sample * run, 1);
    }
}

void front_end::design(double step)
{
    const double width = std::max(1.0, step);
    d_step = step;
    d_taps = 4 * static_cast<int>(std::lround(sinc_span * width / 4));
    d_table.resize(static_cast<size_t>(2) * fractions * d_taps);
    for (int i = 0; i < fractions * d_taps; ++i) {
        const int fraction = i / d_taps;
        const double t =
            i % d_taps - (d_taps / 2.0 - 1) - static_cast<double>(fraction) / fractions;
        const double sinc = t == 0 ? 1 / width : std::sin(M_PI * t / width) / (M_PI * t);
        d_table[2 * i] = d_table[2 * i + 1] = sinc * std::pow(std::cos(M_PI * t / d_taps), 2);
    }
    d_input.assign(d_taps, 0);
    d_time = 0;
}

void front_end::resample(const std::vector<sample>& in, std::vector<sample>& out)
{
    d_input.insert(d_input.end(), in.begin(), in.end());
    for (; d_time + d_taps < d_input.size(); d_time += d_step) {
        const auto fine = static_cast<size_t>(d_time * fractions);
        const auto* values = reinterpret_cast<const float*>(&d_input[fine / fractions]);
        const float* taps = &d_table[fine % fractions * 2 * d_taps];
        std::array<float, 8> sums{};
        for (int i = 0; i < 2 * d_taps; i += sums.size()) {
            for (size_t lane = 0; lane < sums.size(); ++lane) {
                sums[lane] += values[i + lane] * taps[i + lane];
            }
        }
        out.emplace_back(sums[0] + sums[2] + sums[4] + sums[6],
                         sums[1] + sums[3] + sums[5] + sums[7]);
    }
    const auto used = static_cast<std::ptrdiff_t>(d_time);
    d_input.erase(d_input.begin(), d_input.begin() + used);
    d_time -= used;
}

void front_end::hear(std::vector<sample>& air,
                     const tuning& theirs,
                     const tuning& ours,
                     std::vector<sample>& out)
{
    const double step = theirs.rate / ours.rate;
    const double offset = theirs.frequency - ours.frequency + d_options.carrier_offset;
    const size_t before = out.size();
    if (std::abs(offset) > std::max(theirs.rate, ours.rate) / 2 || step > most_step ||
        step < 1 / most_step) {
        out.resize(before +
                   static_cast<size_t>(air.size() / std::max(step, 1 / most_step))); // out of band
        return;
    }
    if (step != d_step) {
        design(step);
    }
    // The shift is made at the higher rate, where it folds least back into the band.
    if (step >= 1) {
        shift(air.data(), air.size(), offset / theirs.rate);
    }
    if (step == 1) {
        out.insert(out.end(), air.begin(), air.end());
    } else {
        resample(air, out);
    }
    if (step < 1) {
        shift(out.data() + before, out.size() - before, offset / ours.rate);
    }
}

void front_end::add_echoes(sample* samples, size_t count, double rate)
{
    size_t longest = 0;
    for (const echo& path : d_options.echoes) {
        longest = std::max<size_t>(longest, std::lround(path.delay * rate));
    }
    d_past.resize(longest);
    d_past.insert(d_past.end(), samples, samples + count);
    if (!d_fading.empty()) {
        d_fading.back().apply(samples, count, rate);
    }
    for (size_t n = 0; n < d_options.echoes.size(); ++n) {
        const echo& path = d_options.echoes[n];
        const sample* delayed = d_past.data() + longest - std::lround(path.delay * rate);
        if (!d_fading.empty()) {
            d_faded.assign(delayed, delayed + count);
            d_fading[n].apply(d_faded.data(), count, rate);
            delayed = d_faded.data();
        }
        for (size_t i = 0; i < count; ++i) {
            samples[i] += times(path.gain, delayed[i]);
        }
    }
    d_past.erase(d_past.begin(), d_past.begin() + count);
}

void front_end::impair(sample* samples, size_t count, const tuning& ours, float gain)
{
    add_echoes(samples, count, ours.rate);
    d_faults.add_phase_noise(samples, count, ours.rate);

    const float level = d_options.level * gain;
    const float noise = d_options.noise * gain;
    const sample spike = sample(0.8F, -0.6F) * static_cast<float>(d_options.dc);
    for (size_t first = 0; first < count; first += noise_run) {
        const sample* random = &d_noise[d_random() % noise_table];
        for (size_t i = 0; i < std::min(noise_run, count - first); ++i) {
            samples[first + i] = level * samples[first + i] + noise * random[i] + spike;
        }
    }
    for (interferer& each : d_interferers) {
        each.add_to(samples, count, ours, gain);
    }
    d_faults.add_impulses(samples, count, ours.rate, gain);
    d_faults.step_gain(samples, count, ours.rate);
    d_faults.block_dc(samples, count, ours.rate);
    quantize(samples, count, d_options.bits);
}

} // namespace ppmeq_soapy
