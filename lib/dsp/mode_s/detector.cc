// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/mode_s/detector.h"

#include "dsp/core/vector_ops.h"

#include <algorithm>
#include <limits>
#include <numeric>

namespace gr::ppmeq::dsp::mode_s
{
namespace
{

// The grid samples of the preamble that are at least a chip and a half from the pulses.
constexpr std::array<int, 12> gaps = {7, 8, 9, 10, 11, 22, 23, 24, 25, 26, 27, 28};

constexpr float min_score = 3.0F;
constexpr float min_idle_score = 2.5F;
constexpr float max_score = 1e3F;
// Shares of the mean pulse power. Data, with a pulse in every other chip, has about a half.
constexpr float min_pulse = 0.08F;
constexpr float min_data = 0.2F;
constexpr float max_data = 2.0F;

// The data is cut into stretches, and the least variance is compared with their mean.
constexpr int stretch = 32 * sps;
constexpr int stretches = 2 * frame_bits * sps / stretch;
constexpr float min_evenness = 0.7F;

constexpr float min_bit_energy = 0.3F; // of the mean
constexpr int bits_per_empty_bit = 4;

// Multiples of the noise power, which the weakest reply that decodes exceeds.
constexpr float min_pulse_to_noise = 3.0F;
constexpr float min_data_to_noise = 1.7F;

float power(float i, float q)
{
    return i * i + q * q;
}

//! Whether few bits have next to no energy. Sparse pulses, which are not PPM, leave many so.
template <int bits>
bool bits_are_filled(const float* i, const float* q, std::complex<float> dc)
{
    std::array<float, bits> energies{};
    for (int bit = 0; bit < bits; ++bit) {
        const int first = sps * (preamble_chips + 2 * bit) - 1;
        for (int n = first; n < first + 2 * sps; ++n) {
            energies[bit] += power(i[n] - dc.real(), q[n] - dc.imag());
        }
    }
    const float least = min_bit_energy * sum(energies.data(), bits) / bits;
    return std::count_if(energies.begin(), energies.end(), [&](float e) { return e < least; }) <=
           bits / bits_per_empty_bit;
}

//! How many of the first `pulses` known pulses are all but missing.
int count_weak_pulses(const float* i, const float* q, const preamble& start, int pulses)
{
    return std::count_if(known_pulses.begin(), known_pulses.begin() + pulses, [&](int chip) {
        return power(i[sps * chip] - start.dc.real(), q[sps * chip] - start.dc.imag()) <
               min_pulse * start.pulse_power;
    });
}

//! The power of a stretch's mean, measured from `dc`, and its variance.
std::pair<float, float> moments(const float* i, const float* q, std::complex<float> dc)
{
    std::array<float, 2 * stretch> centred;
    for (int n = 0; n < stretch; ++n) {
        centred[n] = i[n] - dc.real();
        centred[stretch + n] = q[n] - dc.imag();
    }
    const float offset =
        power(sum(centred.data(), stretch) / stretch, sum(&centred[stretch], stretch) / stretch);
    return {offset, dot(centred.data(), centred.data(), 2 * stretch) / stretch - offset};
}

template <int pulses>
[[gnu::always_inline]] inline preamble
measure_one(const float* i, const float* q, std::complex<float> dc)
{
    float gap = 0;
    for (const int k : gaps) {
        gap += power(i[k] - dc.real(), q[k] - dc.imag());
    }
    float pulse = 0;
    for (int k = 0; k < pulses; ++k) {
        const int n = sps * known_pulses[k];
        pulse += power(i[n] - dc.real(), q[n] - dc.imag());
    }
    gap *= 1.0F / gaps.size();
    pulse *= 1.0F / pulses;
    return {dc, pulse, pulse / (gap + pulse / max_score + 1e-30F)};
}

template <int pulses>
void measure_with(const float* i, const float* q, int count, preamble* __restrict out)
{
    for (int n = 0; n < count; ++n) {
        float dc_i = 0;
        float dc_q = 0;
        for (const int k : gaps) {
            dc_i += i[n + k];
            dc_q += q[n + k];
        }
        constexpr float share = 1.0F / gaps.size();
        out[n] = measure_one<pulses>(i + n, q + n, {dc_i * share, dc_q * share});
    }
}

} // namespace

void measure_preambles(const float* i, const float* q, int count, preamble* out)
{
    measure_with<known_pulses.size()>(i, q, count, out);
}

void measure_bare_preambles(const float* i, const float* q, int count, preamble* out)
{
    measure_with<preamble_pulses>(i, q, count, out);
}

bool is_peak(const preamble* candidate)
{
    if (candidate->score < min_score) {
        return false;
    }
    // Strong bursts have empty gaps over several samples, so it is the pulses that give the timing.
    const auto merit = [](const preamble& p) { return p.score * p.pulse_power; };
    for (int k = 1; k <= peak_radius; ++k) {
        if (merit(candidate[-k]) >= merit(*candidate) || merit(candidate[k]) > merit(*candidate)) {
            return false;
        }
    }
    return true;
}

bool is_burst(const float* i, const float* q, const preamble& start)
{
    const int weak = count_weak_pulses(i, q, start, known_pulses.size());
    if (weak > 1) { // noise or an echo may cancel one pulse
        return false;
    }

    std::array<float, stretches> variances{};
    for (int k = 0; k < stretches; ++k) {
        const int first = sps * preamble_chips + k * stretch;
        const auto [offset, variance] = moments(i + first, q + first, start.dc);
        if (offset + variance < min_data * start.pulse_power) {
            return false;
        }
        variances[k] = variance;
    }
    const float least = *std::min_element(variances.begin(), variances.end());
    const float mean = std::accumulate(variances.begin(), variances.end(), 0.0F) / stretches;
    if (least > max_data * start.pulse_power) {
        return false;
    }
    // At 2 MS/s a run of equal bits can look constant, so a clean preamble is spared this test.
    const bool even = least > min_evenness * mean || (weak == 0 && start.score > clean_score);
    return even && bits_are_filled<frame_bits>(i, q, start.dc);
}

std::optional<preamble>
confirm(const float* i, const float* q, const preamble& peak, const background& idle)
{
    if (peak.pulse_power < min_pulse_to_noise * idle.noise_power) {
        return std::nullopt;
    }
    // A run of equal bits is nearly constant, and passes for the gaps unless the DC is known.
    preamble start = measure_one<preamble_pulses>(i, q, idle.dc);
    if (peak.score > clean_score && peak.score > 2 * start.score) {
        start = peak;
    }
    const bool passes =
        start.score >= min_idle_score && count_weak_pulses(i, q, start, preamble_pulses) <= 1;
    return passes ? std::optional(start) : std::nullopt;
}

bool has_short_data(const float* i, const float* q, const preamble& start, float noise_power)
{
    const float needed = std::max(min_data * start.pulse_power, min_data_to_noise * noise_power);
    float least = std::numeric_limits<float>::max();
    constexpr int last = 2 * sps * short_bits - stretch;
    for (const int offset : {last, stretch, 2 * stretch, 0}) {
        const int first = sps * preamble_chips + offset;
        const auto [mean_power, variance] = moments(i + first, q + first, start.dc);
        if (mean_power + variance < needed) {
            return false;
        }
        least = std::min(least, variance);
    }
    return least < max_data * start.pulse_power && bits_are_filled<short_bits>(i, q, start.dc);
}

bool is_premature(const float* i, const float* q, const preamble& peak)
{
    std::array<preamble, sps * preamble_chips> later;
    measure_bare_preambles(i + sps, q + sps, later.size(), later.data());
    return std::any_of(later.begin(), later.end(), [&](const preamble& p) {
        return p.score > 2 * peak.score && p.pulse_power > peak.pulse_power;
    });
}

} // namespace gr::ppmeq::dsp::mode_s
