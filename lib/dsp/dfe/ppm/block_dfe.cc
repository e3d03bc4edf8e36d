// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/dfe/ppm/block_dfe.h"

#include "dsp/core/checks.h"
#include "dsp/core/float_hygiene.h"

#include <algorithm>
#include <cmath>

namespace gr::ppmeq::dsp
{
namespace
{

constexpr int max_taps_forward = 16384;
constexpr int max_taps_feedback = 4096;
constexpr int max_lookahead = 1 << 20; // samples

//! Checks every size, and returns the signal set.
signal_table checked_signals(const block_dfe_options& options, int rails)
{
    signal_table table(options.order, options.signal_set, rails);
    check_range("num_taps_forward", options.num_taps_forward, 1, max_taps_forward);
    check_range("num_taps_feedback", options.num_taps_feedback, 0, max_taps_feedback);
    check_range("sps", options.sps, 1, max_sps);
    check_range("delay", options.delay.value_or(0), 0,
                max_lookahead / (table.chips() * options.sps));
    return table;
}

sample_window::shape window_shape(const block_dfe_options& options, int symbol, int rails)
{
    const int delay = options.delay.value_or(ceil_div(options.num_taps_forward, symbol) - 1);
    const bool has_mean = !options.signal_set || options.signal_set->kind == "orthogonal";
    return {rails, symbol, delay, options.num_taps_forward + symbol,
            has_mean ? sample_window::padding::recent_mean : sample_window::padding::zeros};
}

void check_matrix(const char* name, const std::vector<float>& values, int rows, int columns)
{
    if (values.size() != static_cast<size_t>(rows) * columns) {
        refuse(name, " must have ", rows, " x ", columns, " values, not ", values.size());
    }
    if (!std::all_of(values.begin(), values.end(), [](float v) { return std::isfinite(v); })) {
        refuse(name, " must be finite");
    }
}

} // namespace

block_dfe::block_dfe(const block_dfe_options& options, int rails)
    : block_dfe(options, checked_signals(options, rails), rails)
{
}

block_dfe::block_dfe(const block_dfe_options& options, signal_table signals, int rails)
    : stream_dfe(window_shape(options, signals.chips() * options.sps, rails), 1, signals.order()),
      d_signals(std::move(signals)),
      d_sps(options.sps),
      d_forward(options.num_taps_forward),
      d_dfe(options, d_forward * rails)
{
    d_dfe.set_unscaled_weights(slicer_weights(),
                               d_signals.energy() * d_forward / d_signals.chips());
    d_dfe.clear_history();
}

dfe_weights block_dfe::slicer_weights() const
{
    dfe_weights weights;
    d_dfe.kernel().get_weights(weights);
    const auto correlators = d_signals.correlators();
    for (int sample = 0; sample < samples_per_step(); ++sample) {
        const int row = sample + d_forward - (delay() + 1) * samples_per_step();
        for (int s = 0; row >= 0 && s < columns(); ++s) {
            const std::complex<float> tap = correlators[sample / d_sps * columns() + s];
            float* weight = &weights.forward[row * rails() * columns() + s];
            weight[0] = tap.real() / d_sps;
            if (rails() == 2) {
                weight[columns()] = tap.imag() / d_sps;
            }
        }
    }
    return weights;
}

void block_dfe::set_taps(const dfe_taps& taps)
{
    if (taps.order != order() || taps.sps != d_sps || taps.delay != delay()) {
        refuse("taps must have order ", order(), ", sps ", d_sps, " and delay ", delay(), ", not ",
               taps.order, ", ", taps.sps, " and ", taps.delay);
    }
    if (!d_signals.same_as(signal_table(taps.order, taps.signal_set, rails()))) {
        refuse("taps must be for the block's signal_set");
    }
    if (taps.forward.size() != static_cast<size_t>(d_forward) * columns()) {
        refuse("forward taps must have ", d_forward, " x ", columns(), " values, not ",
               taps.forward.size());
    }
    // Re(conj(f) y) = Re f Re y + Im f Im y, and the window lies in memory oldest first.
    dfe_weights weights{std::vector<float>(taps.forward.size() * rails()), taps.feedback, taps.bias,
                        taps.error_covariance};
    for (int k = 0; k < d_forward; ++k) {
        for (int s = 0; s < columns(); ++s) {
            const std::complex<float> tap = taps.forward[k * columns() + s];
            float* weight = &weights.forward[(d_forward - 1 - k) * rails() * columns() + s];
            weight[0] = tap.real();
            if (rails() == 2) {
                weight[columns()] = tap.imag();
            } else if (tap.imag() != 0) {
                refuse("forward taps must be real for real samples");
            }
        }
    }
    check_matrix("forward taps", weights.forward, d_forward * rails(), columns());
    check_matrix("feedback taps", weights.feedback, d_dfe.kernel().feedback_chips(), columns());
    check_matrix("bias", weights.bias, 1, columns());
    if (!weights.error_covariance.empty()) {
        check_matrix("error_covariance", weights.error_covariance, columns(), columns());
    }
    d_dfe.set_weights(std::move(weights));
}

std::complex<float> block_dfe::forward_tap(int k, int column) const
{
    const int row = (d_forward - 1 - k) * rails();
    const dfe_kernel& kernel = d_dfe.kernel();
    return {kernel.forward_tap(row, column),
            rails() == 2 ? kernel.forward_tap(row + 1, column) : 0.0F};
}

dfe_taps block_dfe::taps() const
{
    dfe_weights weights;
    d_dfe.kernel().get_weights(weights);
    dfe_taps taps{order(),
                  d_sps,
                  delay(),
                  {},
                  weights.feedback,
                  weights.bias,
                  weights.error_covariance,
                  d_signals.matrix()};
    for (int i = 0; i < d_forward * columns(); ++i) {
        taps.forward.push_back(forward_tap(i / columns(), i % columns()));
    }
    return taps;
}

int block_dfe::run(int steps, uint8_t* symbols, float* metrics)
{
    return run(steps, symbols, metrics, nullptr);
}

int block_dfe::run(int steps, uint8_t* symbols, float* metrics, uint16_t* states)
{
    const flush_denormals guard;
    d_dfe.run({window(d_forward), samples_per_step() * rails(), steps, symbols, metrics}, states);
    advance(steps);
    return steps;
}

void block_dfe::restart()
{
    clear();
    d_dfe.clear_history();
}

} // namespace gr::ppmeq::dsp
