// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/dfe/constellation/kernel.h"

#include "dsp/core/checks.h"

#include <algorithm>
#include <limits>

namespace gr::ppmeq::dsp
{
namespace
{

constexpr int64_t max_weights = 1 << 25;

void set_points(constellation_kernel::state& s, const std::vector<std::complex<float>>& points)
{
    s.order = check_range("the number of points in constellation", points.size(), 2, max_order);
    s.point_i.resize(padded(s.order));
    s.point_q.resize(padded(s.order));
    s.point_bias.assign(padded(s.order), std::numeric_limits<float>::lowest());
    float quadrature = 0;
    float nearest = std::numeric_limits<float>::max();
    for (int p = 0; p < s.order; ++p) {
        check_range("the size of a point in constellation", std::abs(points[p]), 0, 1e6);
        for (int other = 0; other < p; ++other) {
            nearest = std::min(nearest, std::norm(points[p] - points[other]));
        }
        s.point_i[p] = points[p].real();
        s.point_q[p] = points[p].imag();
        s.point_bias[p] = -std::norm(points[p]) / 2;
        s.symbol_energy += std::norm(points[p]) / s.order;
        quadrature = std::max(quadrature, std::fabs(points[p].imag()));
    }
    if (nearest == 0) {
        refuse("the points of constellation must differ");
    }
    // Slicing noise leaves at least a twelfth of the squared distance between points.
    s.error_limit = 0.07F * nearest;
    const float rounding = 1e-6F * std::sqrt(s.symbol_energy);
    s.rails = quadrature > rounding ? 2 : 1;

    unsigned quadrants = 0;
    s.by_signs = s.order == 2 * s.rails;
    for (int p = 0; s.by_signs && p < s.order; ++p) {
        const int signs = (s.point_i[p] < 0 ? 1 : 0) + (s.rails == 2 && s.point_q[p] < 0 ? 2 : 0);
        s.of_signs[signs] = p;
        quadrants |= 1U << signs;
        s.by_signs = std::fabs(std::fabs(s.point_i[p]) - std::fabs(s.point_i[0])) <= rounding &&
                     std::fabs(std::fabs(s.point_q[p]) - std::fabs(s.point_q[0])) <= rounding;
    }
    s.by_signs = s.by_signs && quadrants == (1U << s.order) - 1;
}

} // namespace

constellation_kernel::constellation_kernel(int window,
                                           int symbols,
                                           int lags,
                                           const std::vector<std::complex<float>>& points)
{
    state& s = d_state;
    s.window = check_range("the floats in a window", window, 1, 1 << 16);
    s.symbols = check_range("the symbols in a block", symbols, 1, 1024);
    s.lags = check_range("the blocks of feedback", lags, 0, 256);
    set_points(s, points);
    s.stride = outputs() <= 8 ? ceil_div(outputs(), 4) * 4 : padded(outputs());
    check_range("the number of weights", int64_t{s.stride} * (window + (lags + 1) * outputs()), 1,
                max_weights);

    const size_t stride = s.stride;
    s.forward.resize(window * stride);
    s.feedback.resize(stride * lags * outputs());
    s.successive.resize(outputs() * stride);
    s.amplitudes.resize(stride);
    for (int o = 0; o < outputs(); ++o) {
        s.amplitudes[o] = std::fabs(o % s.rails == 0 ? s.point_i[0] : s.point_q[0]);
    }
    s.line_rows = 2 * (lags + update_period) + ceil_div(1024, s.stride);
    s.line.resize(s.line_rows * outputs() + stride); // whole vectors are stored at its end
    s.output.resize(stride);
    s.errors.resize(update_period * stride);
    s.windows.resize(static_cast<size_t>(update_period) * window);
    clear_history();
}

void constellation_kernel::clear_weights()
{
    for (floats* weights : {&d_state.forward, &d_state.feedback, &d_state.successive}) {
        std::fill(weights->begin(), weights->end(), 0.0F);
    }
    d_state.has_successive = false;
    d_state.waiting = 0;
    d_state.energy = 0;
    d_state.error = 0;
}

void constellation_kernel::clear_history()
{
    d_state.position = lags() + update_period;
    std::fill_n(d_state.line.begin(), d_state.position * outputs(), 0.0F);
    d_state.waiting = 0;
}

} // namespace gr::ppmeq::dsp
