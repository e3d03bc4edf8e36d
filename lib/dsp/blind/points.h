// SPDX-License-Identifier: GPL-3.0-or-later
// The geometry of a constellation, as the blind receivers need it.
#pragma once

#include <algorithm>
#include <complex>
#include <vector>

namespace gr::ppmeq::dsp
{

using point_list = std::vector<std::complex<float>>;

inline double mean_energy(const point_list& points)
{
    double sum = 0;
    for (const std::complex<double> point : points) {
        sum += std::norm(point);
    }
    return sum / static_cast<double>(points.size());
}

inline std::complex<double> nearest_point(const point_list& points, std::complex<double> value)
{
    size_t nearest = 0;
    double least = HUGE_VAL;
    for (size_t i = 0; i < points.size(); ++i) {
        const double distance = std::norm(value - std::complex<double>(points[i]));
        nearest = distance < least ? i : nearest;
        least = std::min(least, distance);
    }
    return points[nearest];
}

//! Whether a rotation by 1 / `turns` of a circle maps the constellation onto itself.
inline bool is_symmetric(const point_list& points, int turns)
{
    const double tolerance = 1e-6 * mean_energy(points);
    return std::all_of(points.begin(), points.end(), [&](std::complex<double> point) {
        const std::complex<double> turned = point * std::polar(1.0, 2 * M_PI / turns);
        return std::norm(turned - nearest_point(points, turned)) < tolerance;
    });
}

//! The multiple of 1 / `turns` of a circle that is nearest to the phase of `wanted`, as a phasor.
inline std::complex<double> nearest_rotation(std::complex<double> wanted, int turns)
{
    const double step = 2 * M_PI / turns;
    return std::polar(1.0, step * std::round(std::arg(wanted) / step));
}

} // namespace gr::ppmeq::dsp
