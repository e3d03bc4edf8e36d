// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/blind/subspace_solver.h"

#include "dsp/blind/subspace_method.h"
#include "dsp/core/aligned.h"
#include "dsp/core/value_checks.h"

namespace gr::ppmeq::dsp
{
namespace
{

using complex = std::complex<double>;

constexpr int max_block = 256;       // samples
constexpr int max_window = 1024;     // samples
constexpr int max_segment = 1 << 22; // samples
constexpr int max_symmetry = 16;
constexpr double least_noise = 1e-9; // of the received power: stands in for no noise

//! Finds the energy, and the lowest power of the points whose mean shows their phase.
void describe_points(subspace_model& model)
{
    const auto& points = model.options.points;
    const int count =
        check_range("the number of points in constellation", points.size(), 2, max_order);
    for (const complex point : points) {
        check_range("the size of a point in constellation", std::abs(point), 0, 1e6);
    }
    model.energy = mean_energy(points);
    for (int turns = max_symmetry; turns >= 2; --turns) {
        complex mean = 0;
        for (const complex point : points) {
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

//! The outputs' phase, up to a symmetry, from the mean of a power of them.
complex rough_phasor(const subspace_model& model, const linear_outputs& outputs)
{
    complex moment = 0;
    for (auto value = outputs.values.begin(); value != outputs.values.end();) {
        for (const double gain : outputs.gain) { // so that a symbol in a null counts for little
            moment += std::pow(gain * *value++, model.symmetry);
        }
    }
    return std::polar(1.0, std::arg(moment * std::conj(model.signature)) / model.symmetry);
}

//! The outputs' correlation with the pilots among them; zero if there are none.
complex
pilot_phasor(const subspace_model& model, const linear_outputs& outputs, uint64_t first_block)
{
    const uint64_t period = model.options.pilot_period;
    if (period == 0) {
        return 0;
    }
    const uint64_t first = first_block * model.symbols();
    complex sum = 0;
    for (size_t i = (period - first % period) % period; i < outputs.values.size(); i += period) {
        sum += outputs.snr[i % outputs.snr.size()] * outputs.values[i];
    }
    return sum * std::conj(complex(model.options.points[model.options.pilot]));
}

//! The turn that takes `channel` nearest to `last`, or at first makes its largest tap positive.
complex continuity_phasor(const complex_matrix& channel,
                          const std::vector<std::complex<float>>& last)
{
    complex sum = 0;
    complex largest = 0;
    for (Eigen::Index k = 0; k < channel.size(); ++k) {
        sum += complex(last[k]) * std::conj(channel(k));
        largest = std::norm(channel(k)) > std::norm(largest) ? channel(k) : largest;
    }
    return sum != 0.0 ? sum : std::conj(largest);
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

constellation_dfe_taps subspace_model::silent_taps() const
{
    const int p = samples(), m = symbols(), lags = interferes ? 1 : 0, span = (2 * lags + 1) * p;
    const auto zeros = [m](size_t columns) { return point_list(m * columns); };
    return {p, m, span, lags, lags, zeros(span), zeros(lags * m), zeros(m)};
}

bool solve_subspace(const subspace_model& model,
                    const std::complex<float>* samples,
                    int blocks,
                    uint64_t start,
                    subspace_estimate& estimate)
{
    const coded_link link{model.precoder};
    const int p = model.samples(), dropped = model.dropped(), span = model.options.window_blocks;
    const auto windows_of = [&](int length) {
        return windows{samples + dropped, length * p - dropped, p, blocks - length + 1};
    };
    const noise_subspace found(windows_of(span), span * model.symbols());
    const double noise = std::max(found.noise, least_noise * found.power);
    if (!(noise < found.power)) {
        return false;
    }
    complex_matrix channel =
        eigensystem(link.energy_form(found.rows, model.order + 1, span)).vectors.leftCols(1);
    const double unit_power = link.response(channel, span, dropped).squaredNorm() / model.window();
    if (!(unit_power > 0)) {
        return false;
    }
    channel *= std::sqrt((found.power - noise) / (unit_power * model.energy));

    const double ratio = noise / model.energy;
    const int margin = model.interferes ? 1 : 0; // blocks on each side of the one to estimate
    const linear_outputs outputs(link.response(channel, 2 * margin + 1, dropped), margin,
                                 model.symbols(), ratio, windows_of(2 * margin + 1));
    complex wanted = pilot_phasor(model, outputs, start / p + margin);
    if (wanted == 0.0) {
        wanted = continuity_phasor(channel, estimate.channel);
    }
    const complex factor = outputs.factor(model.options.points, rough_phasor(model, outputs));
    channel *= factor * nearest_rotation(wanted * std::conj(factor), model.symmetry);

    constellation_dfe_taps dfe = model.silent_taps();
    if (!design_dfe(link, channel, ratio, false, dfe)) {
        return false;
    }
    estimate = {start, point_list(channel.data(), channel.data() + channel.size()),
                static_cast<float>(noise), std::move(dfe)};
    return true;
}

} // namespace gr::ppmeq::dsp
