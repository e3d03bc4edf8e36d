// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/dfe_kernel.h"

#include "dsp/checks.h"
#include "dsp/dfe_solver.h"

#include <algorithm>
#include <functional>
#include <limits>
#include <numeric>

namespace gr::ppmeq::dsp
{
namespace
{

int stride_for(int outputs, bool antipodal)
{
    if (outputs <= 4 && !antipodal) { // each width costs compile time for every instruction set
        return 4;
    }
    return outputs <= 8 ? 8 : padded(outputs);
}

//! As invert_error_covariance(), for outputs that are free to have any sum.
bool invert_full_covariance(const std::vector<float>& covariance,
                            int size,
                            float* precision,
                            int stride)
{
    std::vector<double> values(covariance.begin(), covariance.end());
    double trace = 0;
    for (int i = 0; i < size; ++i) {
        trace += values[i * (size + 1)];
    }
    for (int i = 0; i < size; ++i) {
        values[i * (size + 1)] += 1e-5 * trace + 1e-9; // for rounding, and noise-free designs
    }
    if (!invert_positive_definite(values, size)) {
        return false;
    }
    for (int row = 0; row < size; ++row) {
        std::copy_n(&values[row * size], size, precision + row * stride);
    }
    return true;
}

} // namespace

dfe_kernel::dfe_kernel(int order, int window, int feedback_chips, bool antipodal)
    : d_order(check_order(order)),
      d_outputs(antipodal ? order / 2 : order),
      d_stride(stride_for(d_outputs, antipodal)),
      d_window(window),
      d_feedback_chips(feedback_chips),
      d_lags(ceil_div(feedback_chips, d_outputs)),
      d_forward(window * d_stride),
      d_feedback(d_lags * (order + 1) * d_stride),
      d_bias(d_stride),
      d_precision(d_outputs * d_stride),
      d_metric_bias(d_stride, std::numeric_limits<float>::lowest()),
      d_targets(order * d_stride),
      d_scratch(3 * d_stride),
      d_squared_error(d_stride),
      d_scatter(d_outputs * d_stride),
      d_history(d_lags),
      d_errors(max_update_period * d_stride),
      d_windows(max_update_period * window),
      d_histories(max_update_period * d_lags)
{
    for (int s = 0; s < order; ++s) {
        std::fill_n(&d_targets[s * d_stride], d_outputs, antipodal ? 0 : -1.0F / order);
        d_targets[s * d_stride + s % d_outputs] += s < d_outputs ? 1 : -1;
    }
    set_error_covariance({});
    clear_history();
}

int dfe_kernel::feedback_row(int chip) const
{
    return (chip / d_outputs * (d_order + 1) + d_outputs - 1 - chip % d_outputs) * d_stride;
}

void dfe_kernel::mirror_feedback()
{
    const int half = d_outputs * d_stride;
    for (int lag = 0; antipodal() && lag < d_lags; ++lag) {
        float* rows = &d_feedback[lag * (d_order + 1) * d_stride];
        std::transform(rows, rows + half, rows + half, std::negate<>());
    }
}

void dfe_kernel::set_weights(const dfe_weights& weights)
{
    if (!set_error_covariance(weights.error_covariance)) {
        refuse("error_covariance must be symmetric and positive semidefinite");
    }
    for (int row = 0; row < d_window; ++row) {
        std::copy_n(&weights.forward[row * d_outputs], d_outputs, &d_forward[row * d_stride]);
    }
    for (int chip = 0; chip < d_feedback_chips; ++chip) {
        std::copy_n(&weights.feedback[chip * d_outputs], d_outputs,
                    &d_feedback[feedback_row(chip)]);
    }
    std::copy_n(weights.bias.begin(), d_outputs, d_bias.begin());
    mirror_feedback();
    d_waiting = 0;
}

void dfe_kernel::get_weights(dfe_weights& weights) const
{
    weights.forward.resize(d_window * d_outputs);
    weights.feedback.resize(d_feedback_chips * d_outputs);
    for (int row = 0; row < d_window; ++row) {
        std::copy_n(&d_forward[row * d_stride], d_outputs, &weights.forward[row * d_outputs]);
    }
    for (int chip = 0; chip < d_feedback_chips; ++chip) {
        std::copy_n(&d_feedback[feedback_row(chip)], d_outputs,
                    &weights.feedback[chip * d_outputs]);
    }
    weights.bias.assign(d_bias.begin(), d_bias.begin() + d_outputs);
    weights.error_covariance = d_error_covariance;
}

bool dfe_kernel::set_error_covariance(const std::vector<float>& covariance)
{
    const bool whitened = !covariance.empty();
    const auto invert = antipodal() ? invert_full_covariance : invert_error_covariance;
    if (whitened && !invert(covariance, d_outputs, d_precision.data(), d_stride)) {
        return false;
    }
    for (int s = 0; s < d_outputs; ++s) {
        d_metric_bias[s] = whitened ? -0.5F * d_precision[s * d_stride + s] : 0.0F;
    }
    d_error_covariance = covariance;
    return true;
}

void dfe_kernel::clear_history()
{
    std::fill(d_history.begin(), d_history.end(), d_order);
}

void dfe_kernel::push_history(int symbol)
{
    if (d_lags > 0) {
        std::copy_backward(d_history.begin(), d_history.end() - 1, d_history.end());
        d_history[0] = symbol;
    }
}

void dfe_kernel::run(const dfe_job& job)
{
    run_dfe({d_order,
             d_outputs,
             d_stride,
             d_window,
             d_feedback_chips,
             d_lags,
             !d_error_covariance.empty(),
             d_forward.data(),
             d_feedback.data(),
             d_bias.data(),
             d_precision.data(),
             d_metric_bias.data(),
             d_targets.data(),
             d_scratch.data(),
             &d_scratch[d_stride],
             &d_scratch[2 * d_stride],
             d_squared_error.data(),
             d_scatter.data(),
             &d_energy,
             d_errors.data(),
             d_windows.data(),
             d_history.data(),
             d_histories.data(),
             &d_waiting},
            job);
}

void dfe_kernel::get_inputs(const float* window, double* inputs) const
{
    double* chips = std::copy_n(window, d_window, inputs);
    *std::fill_n(chips, d_feedback_chips, 0.0) = 1;
    for (int lag = 0; lag < d_lags; ++lag) {
        const int past = d_history[lag];
        const int chip = (lag + 1) * d_outputs - 1 - past % d_outputs;
        if (past < d_order && chip < d_feedback_chips) {
            chips[chip] = past < d_outputs ? 1 : -1;
        }
    }
}

void dfe_kernel::correct(int symbol, const double* gains, float weight)
{
    float* error = &d_scratch[d_stride];
    const float* target = &d_targets[symbol * d_stride];
    std::transform(target, target + d_outputs, d_scratch.data(), error, std::minus<>());
    const auto add = [error, count = d_outputs](float gain, float* row) {
        for (int i = 0; i < count; ++i) {
            row[i] += gain * error[i];
        }
    };
    for (int row = 0; row < d_window; ++row) {
        add(*gains++, &d_forward[row * d_stride]);
    }
    for (int chip = 0; chip < d_feedback_chips; ++chip) {
        add(*gains++, &d_feedback[feedback_row(chip)]);
    }
    add(*gains, d_bias.data());
    mirror_feedback();
    for (int row = 0; row < d_outputs; ++row) {
        add(weight * error[row], &d_scatter[row * d_stride]);
    }
}

float dfe_kernel::squared_error() const
{
    return std::accumulate(d_squared_error.begin(), d_squared_error.begin() + d_outputs, 0.0F);
}

void dfe_kernel::clear_errors()
{
    std::fill(d_squared_error.begin(), d_squared_error.end(), 0.0F);
    std::fill(d_scatter.begin(), d_scatter.end(), 0.0F);
}

} // namespace gr::ppmeq::dsp
