// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/blind/third_moment.h"

#include "dsp/core/vector_ops.h"
#include "dsp/linalg/inverse.h"

#include <algorithm>
#include <cmath>

namespace gr::ppmeq::dsp
{

constexpr int starts = 9;
constexpr int most_steps = 20;
constexpr float settled = 1e-3F; // the gain in skewness at which the steps end
constexpr double loading = 1e-3; // of the mean power, for an input with no noise

third_moment::third_moment(int planes, int stride, int taps, int max_chips)
    : d_planes(planes),
      d_stride(stride),
      d_taps(taps),
      d_offsets(planes * taps),
      d_gradient(d_offsets.size()),
      d_covariance(d_offsets.size() * d_offsets.size()),
      d_inverse(d_covariance.size()),
      d_output(padded(max_chips)),
      d_squares(max_chips)
{
    for (int i = 0; i < size(); ++i) {
        d_offsets[i] = i / taps * stride + i % taps;
    }
}

third_moment::filter third_moment::spike(int plane, int lag) const
{
    filter f{std::vector<float>(size())};
    f.taps[plane * d_taps + lag] = 1;
    return f;
}

void third_moment::apply(const filter& f, const float* block, int count, float* z) const
{
    weighted_sum(z, count, block, d_offsets.data(), f.taps.data(), size());
}

third_moment::moments third_moment::measure(const float* block, const float* z, int count)
{
    // Taking the mean off z^2 changes nothing for mean-free input, and allows for what is left.
    const float power = dot(z, z, count) / count;
    std::transform(z, z + count, d_squares.begin(), [power](float v) { return v * v - power; });
    for (int i = 0; i < size(); ++i) {
        d_gradient[i] = dot(d_squares.data(), block + d_offsets[i], count) / count;
    }
    return {power, dot(d_squares.data(), z, count) / count};
}

bool third_moment::whiten(const float* block, int chips)
{
    // Correlations of the block padded with zeros, which cannot make an indefinite matrix.
    const int n = size();
    double trace = 0;
    for (int a = 0; a < d_planes; ++a) {
        for (int b = 0; b < d_planes; ++b) {
            for (int lag = 0; lag < d_taps; ++lag) {
                const double value =
                    dot(block + a * d_stride, block + b * d_stride + lag, chips - lag) / chips;
                trace += a == b && lag == 0 ? value : 0;
                for (int k = 0; k + lag < d_taps; ++k) {
                    const int row = a * d_taps + k;
                    const int column = b * d_taps + k + lag;
                    d_covariance[row * n + column] = d_covariance[column * n + row] = value;
                }
            }
        }
    }
    for (int i = 0; i < n; ++i) {
        d_covariance[i * n + i] += loading * trace / d_planes;
    }
    if (!(trace > 1e-30) || !invert_positive_definite(d_covariance, n)) {
        return false;
    }
    d_inverse.assign(d_covariance.begin(), d_covariance.end());
    return true;
}

void third_moment::step(filter& f) const
{
    const int n = size();
    for (int i = 0; i < n; ++i) {
        f.taps[i] = dot(&d_inverse[i * n], d_gradient.data(), n);
    }
    // The output's power is f^T R f = f^T gradient.
    const float power = dot(f.taps.data(), d_gradient.data(), n);
    for (float& tap : f.taps) {
        tap = std::isnormal(power) && power > 0 ? tap / std::sqrt(power) : 0;
    }
}

std::vector<third_moment::filter> third_moment::search(const float* block, int chips)
{
    const int count = chips - d_taps + 1;
    std::vector<filter> found;
    for (int start = 0; start < starts; ++start) {
        filter f = spike(start % d_planes, d_taps * (start + 1) / (starts + 1));
        const float* plane = block + start % d_planes * d_stride;
        const float level = std::sqrt(dot(plane, plane, chips) / chips);
        std::for_each(f.taps.begin(), f.taps.end(), [level](float& tap) { tap /= level + 1e-15F; });
        for (int steps = 0; steps < most_steps; ++steps) {
            apply(f, block, count, d_output.data());
            const moments seen = measure(block, d_output.data(), count);
            const float before = f.skewness;
            f.skewness = seen.power > 1e-6F ? seen.third / std::pow(seen.power, 1.5F) : 0;
            step(f);
            if (steps > 3 && f.skewness < before * (1 + settled)) {
                break;
            }
        }
        const auto worse = [&](const filter& other) { return f.skewness > other.skewness; };
        const auto place = std::find_if(found.begin(), found.end(), worse);
        found.insert(place, std::move(f));
    }
    return found;
}

} // namespace gr::ppmeq::dsp
