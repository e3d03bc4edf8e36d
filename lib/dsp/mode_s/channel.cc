// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/mode_s/channel.h"

#include "dsp/core/vector_ops.h"
#include "dsp/linalg/inverse.h"

#include <algorithm>

namespace gr::ppmeq::dsp::mode_s
{

// Seven known pulses hardly fix nine unknowns, so those far from the main path are pulled towards
// zero. The unit is one pulse's evidence, which makes this negligible in the fit of a whole burst.
constexpr std::array<double, channel::chips + 1> shrinkage = {2, 0.1, 0.01, 0.1, 0.5, 1, 1, 1, 2};

constexpr int first_fitted = lead - sps;

channel::channel(int planes) : d_planes(planes), d_normal(unknowns * unknowns)
{
    for (int n = row_size; n < 2 * row_size; n += sps) {
        d_rows[n] = 1;
    }
    for (const int index : known_pulses) {
        chip(index) = 1;
    }
}

int channel::row(int unknown)
{
    return unknown < chips ? margin - sps * (unknown - chips_before) : row_size + margin;
}

void channel::fit_preamble(const burst& samples)
{
    for (int index = preamble_chips; index < known_chips + chips_before; ++index) {
        const bool pulse = std::binary_search(known_pulses.begin(), known_pulses.end(), index);
        chip(index) = index < known_chips ? static_cast<float>(pulse) : 0.5F;
    }
    solve(samples, known_chips);
}

void channel::fit(const burst& samples, const symbols& decided)
{
    for (int bit = 0; bit < frame_bits; ++bit) {
        chip(preamble_chips + 2 * bit) = 1 - decided[bit];
        chip(preamble_chips + 2 * bit + 1) = decided[bit];
    }
    solve(samples, burst_chips);
}

void channel::solve(const burst& samples, int num_chips)
{
    d_count = lead + sps * num_chips - first_fitted;
    const auto regressor = [&](int unknown) { return &d_rows[row(unknown) + first_fitted]; };
    for (int a = 0; a < unknowns; ++a) {
        for (int b = 0; b <= a; ++b) {
            d_normal[a * unknowns + b] = d_normal[b * unknowns + a] =
                dot(regressor(a), regressor(b), d_count);
        }
        d_normal[a * unknowns + a] += shrinkage[a];
    }
    invert_positive_definite(d_normal, unknowns); // the shrinkage makes it so

    std::array<int, sps * unknowns> offsets{};
    for (int k = 0; k < sps * unknowns; ++k) {
        offsets[k] = row(k / sps) - k % sps;
    }
    for (int plane = 0; plane < d_planes; ++plane) {
        auto& weights = d_weights[plane];
        weights.fill(0);
        for (int k = 0; k < sps * unknowns; ++k) {
            const float match =
                dot(regressor(k / sps), &samples[plane][first_fitted + k % sps], d_count);
            for (int a = 0; a < unknowns; ++a) {
                weights[sps * a + k % sps] += d_normal[k / sps * unknowns + a] * match;
            }
        }
        weighted_sum(d_model[plane].data(), first_fitted + d_count, d_rows.data(), offsets.data(),
                     weights.data(), sps * unknowns);
        d_residual[plane].fill(0);
        for (int n = first_fitted; n < first_fitted + d_count; ++n) {
            d_residual[plane][n] = samples[plane][n] - d_model[plane][n];
        }
    }
}

float channel::response(int plane, int time) const
{
    const int tap = time + sps * chips_before;
    return tap >= 0 && tap < sps * chips ? d_weights[plane][tap] : 0;
}

int channel::peak() const
{
    const auto power = [&](int time) {
        return std::norm(std::complex<float>(response(0, time), response(1, time)));
    };
    int best = 0;
    for (int time = -sps * chips_before; time <= sps * chips_after; ++time) {
        best = power(time) > power(best) ? time : best;
    }
    return best;
}

float channel::energy() const
{
    const auto& [i, q] = d_weights;
    return dot(i.data(), i.data(), sps * chips) + dot(q.data(), q.data(), sps * chips);
}

std::complex<float> channel::noise_correlation(int lag) const
{
    const auto product = [&](int later, int earlier) {
        return dot(&d_residual[later][first_fitted + lag], &d_residual[earlier][first_fitted],
                   d_count - lag);
    };
    const float scale = 1.0F / (d_count - sps * unknowns);
    if (d_planes == 1) {
        return scale * product(0, 0);
    }
    return {scale * (product(0, 0) + product(1, 1)), scale * (product(1, 0) - product(0, 1))};
}

} // namespace gr::ppmeq::dsp::mode_s
