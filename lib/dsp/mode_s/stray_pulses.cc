// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/mode_s/stray_pulses.h"

#include <algorithm>
#include <cmath>

namespace gr::ppmeq::dsp::mode_s
{
namespace
{

constexpr float max_power = 2.5F; // two pulses in a row reach about 2
constexpr float nu = 4;
// Multiples of the noise power. One sample of noise in 160,000 is above the first.
constexpr float outstanding = 12;
constexpr float trusted = 3;

// The samples, from the centre of a bit's first chip, that its value has most effect on.
constexpr int first_reached = -sps;
constexpr int reached = 4 * sps;

float power_at(const burst& samples, int n)
{
    return samples[0][n] * samples[0][n] + samples[1][n] * samples[1][n];
}

} // namespace

void stray_pulses::limit(burst& samples)
{
    d_kept = samples;
    for (int n = 0; n < burst_size; ++n) {
        const float gain = max_power / std::max(power_at(samples, n), max_power);
        samples[0][n] *= gain;
        samples[1][n] *= gain;
    }
}

bool stray_pulses::measure(const burst& samples, const carrier& locked, const channel& fitted)
{
    const burst& turn = locked.oscillator();
    for (int n = 0; n < burst_size; ++n) {
        const float i = d_kept[0][n] - samples[0][n];
        const float q = d_kept[1][n] - samples[1][n];
        d_residual[0][n] = fitted.residual()[0][n] + i * turn[0][n] - q * turn[1][n];
        d_residual[1][n] = fitted.residual()[1][n] + i * turn[1][n] + q * turn[0][n];
    }
    std::array<float, 2 * frame_bits> powers{};
    const int chips = 2 * fitted.bits();
    for (int chip = 0; chip < chips; ++chip) {
        powers[chip] = power_at(d_residual, bit_sample(0) + sps * chip);
    }
    const float largest = *std::max_element(powers.begin(), powers.end());
    std::nth_element(powers.begin(), powers.begin() + chips / 2, powers.begin() + chips);
    d_variance = std::max(powers[chips / 2] / static_cast<float>(M_LN2), 1e-3F);
    return largest > outstanding * d_variance;
}

bool stray_pulses::decide(const channel& fitted, symbols& decided, float* reliabilities)
{
    // What moving a pulse from the first chip of a bit to the second adds to the residual.
    std::array<std::array<float, reached>, 2> move{};
    for (int plane = 0; plane < 2; ++plane) {
        for (int k = 0; k < reached; ++k) {
            const int time = first_reached + k;
            move[plane][k] = fitted.response(plane, time) - fitted.response(plane, time - sps);
        }
    }
    const float floor = nu * d_variance;
    bool changed = false;
    for (int bit = 0; bit < fitted.bits(); ++bit) {
        const float sign = decided[bit] == 0 ? 1 : -1;
        float* i = &d_residual[0][bit_sample(bit) + first_reached];
        float* q = &d_residual[1][bit_sample(bit) + first_reached];
        float ratio = 1;
        for (int k = 0; k < reached; ++k) {
            const float other_i = i[k] + sign * move[0][k];
            const float other_q = q[k] + sign * move[1][k];
            ratio *= (floor + other_i * other_i + other_q * other_q) /
                     (floor + i[k] * i[k] + q[k] * q[k]);
        }
        const float cost = d_independent_share * (nu + 1) * std::log(ratio);
        reliabilities[bit] = std::isfinite(cost) ? std::abs(cost) : 0;
        if (cost < 0) {
            changed = true;
            decided[bit] ^= 1;
            for (int k = 0; k < reached; ++k) {
                i[k] += sign * move[0][k];
                q[k] += sign * move[1][k];
            }
        }
    }
    return changed;
}

void stray_pulses::clean(burst& samples, const carrier& locked) const
{
    const burst& turn = locked.oscillator();
    const float most = trusted * d_variance;
    for (int n = 0; n < burst_size; ++n) {
        const float stray = 1 - most / std::max(power_at(d_residual, n), most);
        const float i = stray * d_residual[0][n];
        const float q = stray * d_residual[1][n];
        samples[0][n] = d_kept[0][n] - (i * turn[0][n] + q * turn[1][n]);
        samples[1][n] = d_kept[1][n] - (q * turn[0][n] - i * turn[1][n]);
    }
}

} // namespace gr::ppmeq::dsp::mode_s
