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
    for (int k = 0; k < sps * unknowns; ++k) {
        d_offsets[k] = row(k / sps) - k % sps;
    }
}

int channel::row(int unknown)
{
    return unknown < chips ? margin - sps * (unknown - chips_before) : row_size + margin;
}

const float* channel::regressor(int unknown) const
{
    return &d_rows[row(unknown) + first_fitted];
}

void channel::fit_preamble(const burst& samples, int num_chips)
{
    for (int index = preamble_chips; index < num_chips + chips_before; ++index) {
        const bool pulse = std::binary_search(known_pulses.begin(), known_pulses.end(), index);
        chip(index) = index < num_chips ? static_cast<float>(pulse) : 0.5F;
    }
    solve(samples, num_chips);
}

void channel::fit(const burst& samples, const symbols& decided, int bits)
{
    for (int bit = 0; bit < frame_bits; ++bit) {
        chip(preamble_chips + 2 * bit) = bit < bits ? 1 - decided[bit] : 0;
        chip(preamble_chips + 2 * bit + 1) = bit < bits ? decided[bit] : 0;
    }
    d_bits = bits;
    solve(samples, preamble_chips + 2 * bits);
}

void channel::solve(const burst& samples, int num_chips)
{
    d_count = lead + sps * num_chips - first_fitted;
    for (int a = 0; a < unknowns; ++a) {
        for (int b = 0; b <= a; ++b) {
            d_normal[a * unknowns + b] = d_normal[b * unknowns + a] =
                dot(regressor(a), regressor(b), d_count);
        }
        d_normal[a * unknowns + a] += shrinkage[a];
    }
    invert_positive_definite(d_normal, unknowns); // the shrinkage makes it so
    fit_again(samples);
}

void channel::fit_again(const burst& samples)
{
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
        weighted_sum(d_model[plane].data(), first_fitted + d_count, d_rows.data(), d_offsets.data(),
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

float channel::fine_peak() const
{
    const auto size = [&](int time) {
        return std::sqrt(std::norm(std::complex<float>(response(0, time), response(1, time))));
    };
    const int time = peak();
    const float curvature = 2 * size(time) - size(time - 1) - size(time + 1);
    const float shift = curvature > 0 ? (size(time + 1) - size(time - 1)) / curvature : 0;
    return time + std::clamp(shift, -1.0F, 1.0F) / 2;
}

float channel::mean_power() const
{
    const int count = 2 * sps * d_bits;
    const float* i = &d_model[0][bit_sample(0)];
    const float* q = &d_model[1][bit_sample(0)];
    return (dot(i, i, count) + dot(q, q, count)) / count;
}

void channel::get_pulses(burst& out) const
{
    for (int plane = 0; plane < 2; ++plane) {
        weighted_sum(out[plane].data(), burst_size, d_rows.data(), d_offsets.data(),
                     d_weights[plane].data(), sps * chips);
    }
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
