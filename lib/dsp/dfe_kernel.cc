// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/dfe_kernel.h"

#include "dsp/checks.h"
#include "dsp/dfe_solver.h"

#include <algorithm>
#include <limits>
#include <numeric>

namespace gr::ppmeq::dsp
{
namespace
{

int stride_for(int order)
{
    if (order <= 4) {
        return 4;
    }
    return order <= 8 ? 8 : padded(order);
}

} // namespace

dfe_kernel::dfe_kernel(int order, int window, int feedback_chips)
    : d_order(check_order(order)),
      d_stride(stride_for(order)),
      d_window(window),
      d_feedback_chips(feedback_chips),
      d_lags(ceil_div(feedback_chips, order)),
      d_forward(window * d_stride),
      d_feedback(d_lags * (order + 1) * d_stride),
      d_bias(d_stride),
      d_precision(order * d_stride),
      d_metric_bias(d_stride, std::numeric_limits<float>::lowest()),
      d_targets(order * d_stride),
      d_scratch(2 * d_stride),
      d_squared_error(d_stride),
      d_scatter(order * d_stride),
      d_history(d_lags),
      d_errors(max_update_period * d_stride),
      d_windows(max_update_period * window),
      d_histories(max_update_period * d_lags)
{
    for (int s = 0; s < order; ++s) {
        std::fill_n(&d_targets[s * d_stride], order, -1.0F / order);
        d_targets[s * d_stride + s] += 1;
    }
    set_error_covariance({});
    clear_history();
}

int dfe_kernel::feedback_row(int chip) const
{
    return (chip / d_order * (d_order + 1) + d_order - 1 - chip % d_order) * d_stride;
}

void dfe_kernel::set_weights(const dfe_weights& weights)
{
    if (!set_error_covariance(weights.error_covariance)) {
        refuse("error_covariance must be symmetric and positive semidefinite");
    }
    for (int row = 0; row < d_window; ++row) {
        std::copy_n(&weights.forward[row * d_order], d_order, &d_forward[row * d_stride]);
    }
    for (int chip = 0; chip < d_feedback_chips; ++chip) {
        std::copy_n(&weights.feedback[chip * d_order], d_order, &d_feedback[feedback_row(chip)]);
    }
    std::copy_n(weights.bias.begin(), d_order, d_bias.begin());
    d_waiting = 0;
}

void dfe_kernel::get_weights(dfe_weights& weights) const
{
    weights.forward.resize(d_window * d_order);
    weights.feedback.resize(d_feedback_chips * d_order);
    for (int row = 0; row < d_window; ++row) {
        std::copy_n(&d_forward[row * d_stride], d_order, &weights.forward[row * d_order]);
    }
    for (int chip = 0; chip < d_feedback_chips; ++chip) {
        std::copy_n(&d_feedback[feedback_row(chip)], d_order, &weights.feedback[chip * d_order]);
    }
    weights.bias.assign(d_bias.begin(), d_bias.begin() + d_order);
    weights.error_covariance = d_error_covariance;
}

bool dfe_kernel::set_error_covariance(const std::vector<float>& covariance)
{
    const bool whitened = !covariance.empty();
    if (whitened && !invert_error_covariance(covariance, d_order, d_precision.data(), d_stride)) {
        return false;
    }
    for (int s = 0; s < d_order; ++s) {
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

float dfe_kernel::squared_error() const
{
    return std::accumulate(d_squared_error.begin(), d_squared_error.begin() + d_order, 0.0F);
}

void dfe_kernel::clear_errors()
{
    std::fill(d_squared_error.begin(), d_squared_error.end(), 0.0F);
    std::fill(d_scatter.begin(), d_scatter.end(), 0.0F);
}

} // namespace gr::ppmeq::dsp
