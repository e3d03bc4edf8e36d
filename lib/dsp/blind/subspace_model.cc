// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/blind/subspace_model.h"

#include "dsp/blind/points.h"
#include "dsp/core/aligned.h"
#include "dsp/core/value_checks.h"

#include <algorithm>

namespace gr::ppmeq::dsp
{
namespace
{

constexpr int max_block = 256;       // samples
constexpr int max_window = 1024;     // samples
constexpr int max_segment = 1 << 22; // samples
constexpr int max_symmetry = 16;

//! Finds the energy, and the lowest power of the points whose mean shows their phase.
void describe_points(subspace_model& model)
{
    const auto& points = model.options.points;
    const int count =
        check_range("the number of points in constellation", points.size(), 2, max_order);
    for (const std::complex<double> point : points) {
        check_range("the size of a point in constellation", std::abs(point), 0, 1e6);
    }
    model.energy = mean_energy(points);
    for (int turns = max_symmetry; turns >= 2; --turns) {
        std::complex<double> mean = 0;
        for (const std::complex<double> point : points) {
            mean += std::pow(point, turns) / static_cast<double>(count);
        }
        if (is_symmetric(points, turns) &&
            std::abs(mean) > 1e-2 * std::pow(model.energy, turns / 2.0)) {
            model.symmetry = turns;
            model.signature = mean;
            return;
        }
    }
    refuse("constellation must have from 2 to ", max_symmetry,
           " rotational symmetries, as PAM, PSK and QAM have");
}

} // namespace

subspace_model::subspace_model(const polynomial_matrix& code,
                               int channel_order,
                               const subspace_options& given)
    : precoder(check_code(code, 2)), order(channel_order), options(given)
{
    const int p = check_range("the rows of precoder", samples(), 2, max_block);
    const int m = symbols();
    const auto& values = precoder.coefficients;
    if (p <= m || static_cast<int>(values.size()) != p * m) {
        refuse("precoder must be a constant matrix with more rows than columns");
    }
    const auto sends = [](std::complex<float> value) { return value != 0.0F; };
    if (std::none_of(values.begin(), values.end(), sends)) {
        refuse("precoder must have a coefficient that is not zero");
    }
    check_range("channel_order", order, 1, p - 1);
    interferes = std::any_of(values.end() - static_cast<ptrdiff_t>(order) * m, values.end(), sends);

    // One block alone would show a cyclic prefix, which is the same through every channel.
    const int least = interferes ? std::max(2, ceil_div(order + 1, p - m)) : 1;
    if (least > max_window / p) {
        refuse("channel_order ", order, " needs windows of over ", max_window,
               " samples with this precoder; add redundancy");
    }
    options.window_blocks = given.window_blocks == 0 ? least : given.window_blocks;
    check_range("window_blocks", options.window_blocks, least, max_window / p);
    check_range("num_blocks", options.num_blocks, least_blocks(), max_segment / p);

    describe_points(*this);
    check_range("pilot", options.pilot, 0, options.points.size() - 1);
    if (options.pilot_period != 0) {
        const int usable = options.num_blocks - (interferes ? 2 : 0);
        check_range("pilot_period", options.pilot_period, 2, usable * m);
        if (!sends(options.points[options.pilot])) {
            refuse("pilot must be a point other than zero");
        }
    }
}

constellation_dfe_taps silent_taps(const subspace_model& model)
{
    const size_t m = model.symbols();
    constellation_dfe_taps taps;
    taps.samples_per_block = model.samples();
    taps.symbols_per_block = model.symbols();
    taps.num_taps_forward = (model.interferes ? 3 : 1) * model.samples();
    taps.num_blocks_feedback = taps.delay = model.interferes ? 1 : 0;
    taps.forward.resize(m * taps.num_taps_forward);
    taps.feedback.resize(m * m * taps.num_blocks_feedback);
    taps.successive.resize(m * m);
    return taps;
}

} // namespace gr::ppmeq::dsp
