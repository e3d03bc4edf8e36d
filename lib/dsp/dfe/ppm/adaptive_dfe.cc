// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/dfe/ppm/adaptive_dfe.h"

#include "dsp/alphabet/signal_table.h"
#include "dsp/core/checks.h"
#include "dsp/core/vector_ops.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace gr::ppmeq::dsp
{
namespace
{

constexpr int probation_symbols = 16;
constexpr float unknown_mse = std::numeric_limits<float>::max() / 2;

// Decisions on noise alone leave at least 0.36 of the error that no taps at all would leave.
constexpr float suspect_share = 0.25F;
constexpr float suspect_growth = 1.5F;

// RLS has settled once the weights of its errors average this.
constexpr float settled_weight = 0.9F;

/*!
 * The share of the scatter of `count` errors that chance alone would explain, were they white.
 * Taking it for structure makes the whitened decision worse than the plain one.
 */
float chance_share(const dfe_kernel& kernel, float count)
{
    double trace = 0;
    double squares = 0;
    for (int row = 0; row < kernel.outputs(); ++row) {
        trace += kernel.error_scatter(row, row);
        for (int column = 0; column < kernel.outputs(); ++column) {
            squares += std::pow(kernel.error_scatter(row, column), 2);
        }
    }
    const int dimensions = kernel.outputs() - (kernel.antipodal() ? 0 : 1);
    const double found = squares - trace * trace / dimensions;
    const double by_chance = (squares + trace * trace) / count;
    return found > by_chance ? by_chance / found : 1;
}

} // namespace

adaptive_dfe::adaptive_dfe(const block_dfe_options& options, int window)
    : d_kernel(options.order,
               window,
               options.num_taps_feedback,
               selection_length(options.order, options.signal_set) < options.order),
      d_algorithm(static_cast<algorithm>(
          check_choice("algorithm", options.algorithm, {"nlms", "lms", "rls", "fixed"}))),
      d_whitened(check_choice("decision", options.decision, {"whitened", "largest"}) == 0),
      d_adapt_after_training(options.adapt_after_training),
      d_update_period(
          options.update_period
              ? check_range("update_period", *options.update_period, 1, max_update_period)
              : 0),
      d_epoch(std::max(256, 8 * options.order))
{
    if (d_algorithm == algorithm::rls) {
        d_rls = {dfe_rls(d_kernel), dfe_rls(d_kernel)};
    }
    set_forgetting_factor(options.forgetting_factor);
    set_step_size(options.step_size);
    set_tracking_step_size(options.tracking_step_size);
    set_training_sequence(options.training_sequence);
    d_awaits_training = !d_training.empty();
    trust();
    begin_epoch(d_epoch);
}

dfe_state adaptive_dfe::state() const
{
    if (d_training_left > 0) {
        return dfe_state::training;
    }
    const bool tracks = d_algorithm != algorithm::fixed && d_adapt_after_training &&
                        !d_awaits_training && d_unit_window_energy == 0;
    return tracks ? dfe_state::decision_directed : dfe_state::idle;
}

float adaptive_dfe::step() const
{
    if (d_algorithm == algorithm::fixed || state() == dfe_state::idle) {
        return 0;
    }
    if (d_rls) {
        return 1;
    }
    return d_training_left > 0 ? d_step : d_tracking_step.value_or(d_step / 5);
}

void adaptive_dfe::set_weights(dfe_weights weights)
{
    float predicted_mse = weights.error_covariance.empty() ? unknown_mse : 0;
    for (size_t i = 0; i < weights.error_covariance.size(); i += d_kernel.outputs() + 1) {
        predicted_mse += weights.error_covariance[i];
    }
    if (!d_whitened) {
        weights.error_covariance.clear();
    }
    d_kernel.set_weights(weights);
    d_kernel.set_window_energy(0);
    d_unit_window_energy = 0;
    d_is_guess = false;
    if (d_rls) {
        d_rls->now.reset_around_taps();
    }
    trust();
    d_trusted_mse = predicted_mse;
    begin_epoch(d_on_probation ? probation_symbols : d_epoch);
}

void adaptive_dfe::set_unscaled_weights(const dfe_weights& weights, float unit_window_energy)
{
    set_weights(weights);
    d_unit_window_energy = guarded() ? unit_window_energy : 0;
    d_is_guess = d_algorithm != algorithm::fixed;
}

void adaptive_dfe::set_step_size(float step)
{
    // The step of plain LMS scales with the inverse of the input's power.
    d_step = check_range("step_size", step, 0, d_algorithm == algorithm::lms ? 1e12F : 1.0F);
}

void adaptive_dfe::set_tracking_step_size(std::optional<float> step)
{
    if (step) {
        check_range("tracking_step_size", *step, 0, d_algorithm == algorithm::lms ? 1e12F : 1.0F);
    }
    d_tracking_step = step;
}

void adaptive_dfe::set_forgetting_factor(std::optional<double> factor)
{
    // A memory of 20 symbols per tap adds 2.5% to the MSE.
    const int memory = std::max(500, 20 * (d_kernel.window() + d_kernel.feedback_chips()));
    d_forgetting_factor =
        check_range("forgetting_factor", factor.value_or(1 - 1.0 / memory), 0.9, 1);
}

void adaptive_dfe::set_training_sequence(const std::vector<uint8_t>& symbols)
{
    for (const int symbol : symbols) {
        check_range("each symbol of training_sequence", symbol, 0, d_kernel.order() - 1);
    }
    d_training = symbols;
    d_training_left = 0;
    d_on_probation = false;
    d_awaits_training = d_awaits_training && !symbols.empty();
}

void adaptive_dfe::start_training()
{
    if (d_training.empty()) {
        return;
    }
    if (std::exchange(d_is_guess, false) || d_rls) {
        forget(); // what a guess puts on weak directions of the input takes long to unlearn
    }
    d_training_left = d_training.size();
    d_awaits_training = false;
    d_unit_window_energy = 0;
    d_kernel.set_window_energy(0);
    d_on_probation = d_algorithm == algorithm::nlms;
    begin_epoch(d_on_probation ? probation_symbols : d_epoch);
}

void adaptive_dfe::run(dfe_job rest, uint16_t* states)
{
    rest.normalized = d_algorithm == algorithm::nlms;
    rest.update_period = d_update_period;
    while (rest.count > 0) {
        dfe_job job = rest;
        const dfe_state now = state();
        const bool training = now == dfe_state::training;
        job.count =
            std::min({rest.count, d_mse.remaining(), training ? d_training_left : rest.count});
        job.known = training ? &d_training[d_training.size() - d_training_left] : nullptr;
        job.step = step();
        if (d_rls && job.step > 0) {
            d_rls->now.run(d_kernel, job, d_forgetting_factor, d_rls_weight);
        } else {
            d_kernel.run(job);
        }

        for (int n = 0; d_unit_window_energy > 0 && n < job.count; ++n) {
            const float* window = job.window + n * job.hop;
            d_input_energy += dot(window, window, d_kernel.window());
        }
        if (states != nullptr) {
            states = std::fill_n(states, job.count, static_cast<uint16_t>(now));
        }

        rest.advance(job.count, d_kernel.order());
        d_mse.update(job.count, d_kernel.squared_error());
        d_training_left -= training ? job.count : 0;
        if (d_mse.remaining() == 0 || (training && d_training_left == 0)) {
            end_epoch(job.step > 0 ? now : dfe_state::idle);
            d_on_probation = false;
            begin_epoch(d_epoch);
        }
    }
}

void adaptive_dfe::begin_epoch(int length)
{
    d_input_energy = 0;
    d_rls_weight = 0;
    d_total_squared_error = total_squared_error();
    d_mse.begin_epoch(length);
    d_kernel.clear_errors();
}

void adaptive_dfe::end_epoch(dfe_state state)
{
    const float mse_without_taps = d_kernel.antipodal() ? 1 : 1 - 1.0F / d_kernel.order();
    const float measured = d_mse.end_epoch();

    if (state == dfe_state::idle) {
        scale_to_input();
    } else if (d_on_probation && !(measured <= mse_without_taps)) {
        forget();
    } else if (!std::isfinite(measured) || (state == dfe_state::decision_directed && guarded() &&
                                            measured > suspect_share * mse_without_taps &&
                                            measured > suspect_growth * d_trusted_mse)) {
        fall_back();
    } else {
        const bool training = state == dfe_state::training;
        learn_covariance((training ? 0.5F : 0.125F) * d_mse.count() / d_epoch);
        trust();
        // The reference MSE only falls while tracking, or noise could raise it little by little.
        d_trusted_mse = training ? settled_mse() : std::min(d_trusted_mse, measured);
    }
}

float adaptive_dfe::settled_mse() const
{
    if (d_rls_weight == 0) {
        return mse();
    }
    float total = 0;
    for (int i = 0; i < d_kernel.outputs(); ++i) {
        total += d_kernel.error_scatter(i, i);
    }
    return total / d_rls_weight;
}

void adaptive_dfe::scale_to_input()
{
    if (d_unit_window_energy == 0 || d_input_energy == 0 || d_awaits_training) {
        return;
    }
    const double gain = std::sqrt(d_unit_window_energy * d_mse.count() / d_input_energy);
    for (float& tap : d_trusted.forward) {
        tap *= gain;
    }
    d_unit_window_energy = 0;
    fall_back();
}

void adaptive_dfe::learn_covariance(float weight)
{
    const int size = d_kernel.outputs();
    const float count = d_rls ? d_rls_weight : d_mse.count();
    const bool first = d_trusted.error_covariance.empty();
    // How often each symbol chanced to come moves its metric by about (M/2) sqrt(M/count) nats.
    if (!d_whitened || size > max_scatter_outputs || count < (first ? 4 * size : 1)) {
        return;
    }
    // A few errors must not make a direction look noise-free.
    const float loading = 0.25F * settled_mse();
    const bool unsettled = d_rls && count < settled_weight * d_mse.count();
    const float shrink = unsettled ? chance_share(d_kernel, count) : 0;
    const float white = shrink * count * settled_mse() / (d_kernel.antipodal() ? size : size - 1);
    d_covariance.resize(size * size);
    for (int i = 0; i < size * size; ++i) {
        const int row = i / size;
        const int column = i % size;
        const float seen = ((1 - shrink) * d_kernel.error_scatter(row, column) +
                            (row == column ? loading + white : 0)) /
                           count;
        d_covariance[i] =
            first ? seen : weight * seen + (1 - weight) * d_trusted.error_covariance[i];
    }
    d_kernel.set_error_covariance(d_covariance);
}

void adaptive_dfe::forget()
{
    for (auto* part : {&d_trusted.forward, &d_trusted.feedback, &d_trusted.bias}) {
        std::fill(part->begin(), part->end(), 0.0F);
    }
    d_trusted.error_covariance.clear();
    d_trusted_energy = 0;
    d_trusted_mse = unknown_mse;
    if (d_rls) {
        d_rls->trusted.reset();
    }
    fall_back();
}

void adaptive_dfe::trust()
{
    d_kernel.get_weights(d_trusted);
    d_trusted_energy = d_kernel.window_energy();
    if (d_rls) {
        d_rls->trusted = d_rls->now;
    }
}

void adaptive_dfe::fall_back()
{
    d_kernel.set_weights(d_trusted);
    d_kernel.set_window_energy(d_trusted_energy);
    if (d_rls) {
        d_rls->now = d_rls->trusted;
    }
}

} // namespace gr::ppmeq::dsp
