// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/mode_s/detector.h"

#include "dsp/core/vector_ops.h"

#include <algorithm>
#include <numeric>

namespace gr::ppmeq::dsp::mode_s
{
namespace
{

// The grid samples of the preamble that are at least a chip and a half from the pulses.
constexpr std::array<int, 12> gaps = {7, 8, 9, 10, 11, 22, 23, 24, 25, 26, 27, 28};

constexpr float min_score = 3.0F;
constexpr float max_score = 1e3F;
// Shares of the mean pulse power. Data, with a pulse in every other chip, has about a half.
constexpr float min_pulse = 0.08F;
constexpr float min_data = 0.2F;
constexpr float max_data = 2.0F;

// The data is cut into stretches, and the least variance is compared with their mean.
constexpr int stretch = 32 * sps;
constexpr int stretches = 2 * frame_bits * sps / stretch;
constexpr float min_evenness = 0.7F;
constexpr float clean_score = 20.0F;

constexpr float min_bit_energy = 0.3F; // of the mean
constexpr int max_empty_bits = frame_bits / 4;

float power(float i, float q)
{
    return i * i + q * q;
}

//! How many bits have next to no energy. Sparse pulses, which are not PPM, leave many so.
int count_empty_bits(const float* i, const float* q, std::complex<float> dc)
{
    std::array<float, frame_bits> energies{};
    for (int bit = 0; bit < frame_bits; ++bit) {
        const int first = sps * (preamble_chips + 2 * bit) - 1;
        for (int n = first; n < first + 2 * sps; ++n) {
            energies[bit] += power(i[n] - dc.real(), q[n] - dc.imag());
        }
    }
    const float least = min_bit_energy * sum(energies.data(), frame_bits) / frame_bits;
    return std::count_if(energies.begin(), energies.end(), [&](float e) { return e < least; });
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

} // namespace

void measure_preambles(const float* i, const float* q, int count, preamble* out)
{
    for (int n = 0; n < count; ++n) {
        float dc_i = 0;
        float dc_q = 0;
        for (const int k : gaps) {
            dc_i += i[n + k];
            dc_q += q[n + k];
        }
        dc_i *= 1.0F / gaps.size();
        dc_q *= 1.0F / gaps.size();
        float gap = 0;
        for (const int k : gaps) {
            gap += power(i[n + k] - dc_i, q[n + k] - dc_q);
        }
        float pulse = 0;
        for (const int chip : known_pulses) {
            pulse += power(i[n + sps * chip] - dc_i, q[n + sps * chip] - dc_q);
        }
        gap *= 1.0F / gaps.size();
        pulse *= 1.0F / known_pulses.size();
        out[n] = {{dc_i, dc_q}, pulse, pulse / (gap + pulse / max_score + 1e-30F)};
    }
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
    const auto weak = std::count_if(known_pulses.begin(), known_pulses.end(), [&](int chip) {
        return power(i[sps * chip] - start.dc.real(), q[sps * chip] - start.dc.imag()) <
               min_pulse * start.pulse_power;
    });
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
    return even && count_empty_bits(i, q, start.dc) <= max_empty_bits;
}

} // namespace gr::ppmeq::dsp::mode_s
