// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/blind/subspace_solver.h"

#include "dsp/blind/subspace_method.h"

namespace gr::ppmeq::dsp
{
namespace
{

using complex = std::complex<double>;

constexpr double least_noise = 1e-9; // of the received power: stands in for no noise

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

    constellation_dfe_taps dfe = silent_taps(model);
    if (!design_dfe(link, channel, ratio, false, dfe)) {
        return false;
    }
    estimate.start = start;
    estimate.channel.assign(channel.data(), channel.data() + channel.size());
    estimate.noise_variance = static_cast<float>(noise);
    estimate.taps = std::move(dfe);
    return true;
}

} // namespace gr::ppmeq::dsp
