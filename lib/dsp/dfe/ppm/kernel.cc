// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/dfe/ppm/kernel.h"

#include "dsp/core/checks.h"
#include "dsp/linalg/inverse.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <functional>
#include <limits>
#include <numeric>

namespace gr::ppmeq::dsp
{
namespace
{

// decide_across_symbols() moves rows four at a time.
constexpr int spare_rows = 3;

int stride_for(int outputs, bool antipodal)
{
    if (outputs <= 4 && !antipodal) { // each width costs compile time for every instruction set
        return 4;
    }
    return outputs <= 8 ? 8 : padded(outputs);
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
      d_feedback((d_lags * (order + 1) + spare_rows) * d_stride),
      d_bias(d_stride),
      d_precision((d_outputs + spare_rows) * d_stride),
      d_metric_bias(d_stride, std::numeric_limits<float>::lowest()),
      d_targets((order + spare_rows) * d_stride + max_lanes),
      d_scratch(across_outputs_rows * d_stride),
      d_squared_error(d_stride + max_lanes),
      d_scatter(d_outputs * d_stride),
      d_fed(d_lags + max_piece + max_lanes),
      d_errors((max_update_period + spare_rows) * d_stride),
      d_windows(max_update_period * window)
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
    retire();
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
    if (whitened && !invert_output_covariance(covariance, d_outputs, !antipodal(),
                                              d_precision.data(), d_stride)) {
        return false;
    }
    for (int s = 0; s < d_outputs; ++s) {
        if (!whitened) {
            std::fill_n(&d_precision[s * d_stride], d_outputs, 0.0F);
            d_precision[s * d_stride + s] = 1;
        }
        d_metric_bias[s] = whitened ? -0.5F * d_precision[s * d_stride + s] : 0.0F;
    }
    d_error_covariance = covariance;
    return true;
}

void dfe_kernel::retire()
{
    std::copy_n(d_fed.begin() + d_waiting, d_waiting > 0 ? d_lags : 0, d_fed.begin());
    d_waiting = 0;
}

void dfe_kernel::clear_history()
{
    d_waiting = 0;
    std::fill_n(d_fed.begin(), d_lags, d_order);
}

void dfe_kernel::push_history(int symbol)
{
    d_fed[d_lags + d_waiting++] = symbol;
    retire();
}

dfe_view dfe_kernel::view()
{
    return {d_order,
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
            d_squared_error.data(),
            d_scatter.data(),
            &d_fed[d_lags],
            d_errors.data()};
}

// Block LMS is stable on any input while the steps of one update add up to less than 2. Here they
// add up to 1 at most, and to half of that for plain LMS, which cannot follow a rise in level.
int dfe_kernel::update_period(const dfe_job& job) const
{
    if (job.update_period > 0 || job.step == 0) {
        return job.update_period > 0 ? job.update_period : max_update_period;
    }
    const float pull = job.normalized ? job.step : 2 * job.step * (d_energy + d_lags);
    int period = d_energy > 0 ? max_update_period : 1;
    while (period > 1 && !(pull * period <= 1)) {
        period /= 2;
    }
    return period;
}

// The stages round differently, so the choice between them must not depend on job.count.
int dfe_kernel::decide(const dfe_job& job, int period)
{
    // With fewer symbols per update, too many lanes would be empty.
    constexpr int least_across_symbols = 8;
    const bool adapts = job.step > 0;
    dfe_view parts = view();
    parts.fed += d_waiting;
    parts.errors = adapts ? parts.errors + d_waiting * d_stride : nullptr;
    int count = std::min(job.count, adapts ? std::max(1, period - d_waiting) : max_piece);

    const bool batched = period >= least_across_symbols && job.known == nullptr && job.hop > 0;
    const size_t scratch = batched ? across_symbols_scratch(parts, job.hop) : 0;
    if (scratch > 0) {
        // Silence comes only before symbols, and leaves the past one symbol at a time.
        const int silent = std::count(parts.fed - d_lags, parts.fed, d_order);
        if (silent == 0) {
            d_across_symbols_scratch.resize(std::max(scratch, d_across_symbols_scratch.size()));
            parts.scratch = d_across_symbols_scratch.data();
            decide_across_symbols(parts, job, count);
            return count;
        }
        count = std::min(count, silent);
    }
    decide_across_outputs(parts, job, count, period > 1);
    return count;
}

/*
 * NLMS shares the step between the two filters by their lengths, and divides the forward part by
 * the window's running mean energy. The instantaneous energy alone would bias the taps away from
 * the MMSE solution; it only bounds the step when the level jumps.
 */
void dfe_kernel::update(const dfe_job& job, const float* const* windows)
{
    constexpr float silence = 0.01F; // weaker windows, relative to the mean energy, do not adapt
    constexpr float least_energy = 1e-30F;
    const float energy = mean_window_energy(windows, d_waiting, d_window);
    const bool quiet =
        energy < least_energy || (job.known == nullptr && energy < silence * d_energy);
    if (job.normalized && quiet) {
        update_taps(view(), windows, d_waiting, {0, 0, 0}); // for the scatter
        return;
    }
    const float share = std::min(d_waiting / 16.0F, 0.5F);
    d_energy = d_energy > 0 ? d_energy + share * (energy - d_energy) : energy;
    dfe_gains gains{job.step, job.step, 0};
    if (job.normalized) {
        const float per_tap = job.step / (d_window + d_feedback_chips + 1);
        const float feedback = per_tap * (d_feedback_chips + 1) / (d_lags + 1);
        gains = {per_tap * d_window / std::max(d_energy, energy / 2), feedback, feedback};
    }
    update_taps(view(), windows, d_waiting, gains);
}

void dfe_kernel::run(dfe_job job)
{
    if (job.step == 0) {
        retire();
    }
    std::array<const float*, max_update_period> windows;
    for (int k = 0; k < d_waiting; ++k) {
        windows[k] = &d_windows[k * d_window];
    }
    while (job.count > 0) {
        const int period = update_period(job);
        const int done = decide(job, period);
        for (int k = 0; job.step > 0 && k < done; ++k) {
            windows[d_waiting + k] = job.window + k * job.hop;
        }
        d_waiting += done;
        if (job.step == 0) {
            retire();
        } else if (d_waiting >= period) {
            update(job, windows.data());
            retire();
        }
        job.advance(done, d_order);
    }
    for (int k = 0; k < d_waiting; ++k) {
        std::memmove(&d_windows[k * d_window], windows[k], d_window * sizeof(float));
    }
}

void dfe_kernel::get_inputs(const float* window, double* inputs) const
{
    double* chips = std::copy_n(window, d_window, inputs);
    *std::fill_n(chips, d_feedback_chips, 0.0) = 1;
    for (int lag = 0; lag < d_lags; ++lag) {
        const int past = d_fed[d_lags + d_waiting - 1 - lag];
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
    return std::accumulate(d_squared_error.begin(), d_squared_error.end(), 0.0F);
}

void dfe_kernel::clear_errors()
{
    std::fill(d_squared_error.begin(), d_squared_error.end(), 0.0F);
    std::fill(d_scatter.begin(), d_scatter.end(), 0.0F);
}

} // namespace gr::ppmeq::dsp
