// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/dfe/ppm/rls.h"

#include "dsp/core/checks.h"

#include <algorithm>
#include <numeric>

namespace gr::ppmeq::dsp
{
namespace
{

// Both are relative to scale(). The first is the ridge that least squares starts with.
constexpr double first_pivot = 1e-2;
constexpr double least_pivot = 1e-6;

constexpr double least_energy = 1e-30;
constexpr double silence = 0.01; // weaker windows, relative to the mean energy, do not adapt
constexpr int hold_per_input = 4;
// On an idle link the constant alone fits best, and the channel would be forgotten.
constexpr int idle_repeats = 16;

} // namespace

dfe_rls::dfe_rls(const dfe_kernel& kernel)
    : d_window(kernel.window()),
      d_size(check_range("with rls, num_taps_forward (twice if complex) plus num_taps_feedback",
                         d_window + kernel.feedback_chips(),
                         1,
                         max_inputs) +
             1),
      d_lower(d_size * (d_size - 1) / 2),
      d_pivots(d_size),
      d_input(d_size),
      d_gain(d_size)
{
}

void dfe_rls::reset()
{
    std::fill(d_lower.begin(), d_lower.end(), 0.0);
    d_energy = 0;
    d_hold = 0;
}

void dfe_rls::reset_around_taps()
{
    reset();
    d_hold = hold_per_input * d_size;
}

void dfe_rls::run(dfe_kernel& kernel, const dfe_job& job, double forgetting_factor, double& weight)
{
    const bool training = job.known != nullptr;
    dfe_job one = job;
    one.count = 1;
    one.step = 0;
    one.update_period = 1;
    for (int n = 0; n < job.count; ++n, one.window += job.hop, ++one.symbols) {
        one.known = training ? job.known + n : nullptr;
        if (job.metrics != nullptr) {
            one.metrics = job.metrics + static_cast<size_t>(n) * kernel.order();
        }
        kernel.get_inputs(one.window, d_input.data());
        kernel.run(one);
        const int symbol = training ? *one.known : *one.symbols;
        d_repeats = symbol == d_last_symbol ? std::min(d_repeats + 1, idle_repeats) : 0;
        d_last_symbol = symbol;
        if ((!training && d_repeats == idle_repeats) || !follow_level(training)) {
            continue;
        }
        double conversion = absorb(forgetting_factor);
        d_hold = training ? 0 : d_hold;
        if (d_hold > 0) {
            --d_hold;
            std::fill(d_gain.begin(), d_gain.end(), 0.0);
            conversion = 1;
        }
        kernel.correct(symbol, d_gain.data(), conversion);
        weight += conversion;
    }
}

bool dfe_rls::follow_level(bool training)
{
    const double* window = d_input.data();
    const double energy = std::transform_reduce(window, window + d_window, window, 0.0);
    if (energy < least_energy || (!training && energy < silence * d_energy)) {
        return false;
    }
    if (d_energy > 0) {
        d_energy += (energy - d_energy) / 16;
        return true;
    }
    d_energy = energy;
    for (int j = 0; j < d_size; ++j) {
        d_pivots[j] = first_pivot * scale(j);
    }
    return true;
}

// Givens rotations without square roots, then a back substitution.
double dfe_rls::absorb(double forgetting_factor)
{
    double conversion = 1;
    double* column = d_lower.data();
    for (int j = 0; j < d_size; ++j) {
        const double input = d_input[j];
        const double before = std::max(forgetting_factor * d_pivots[j], least_pivot * scale(j));
        d_pivots[j] = before + conversion * input * input;
        const double share = conversion / d_pivots[j];
        const double gain = share * input;
        conversion = share * before;
        d_gain[j] = gain;

        double* rest = d_input.data() + j + 1;
        const int length = d_size - 1 - j;
        for (int i = 0; i < length; ++i) {
            rest[i] -= input * column[i];
            column[i] += gain * rest[i];
        }
        column += length;
    }
    for (int j = d_size - 2; j >= 0; --j) {
        const int length = d_size - 1 - j;
        column -= length;
        d_gain[j] -= std::transform_reduce(column, column + length, &d_gain[j + 1], 0.0);
    }
    return conversion;
}

} // namespace gr::ppmeq::dsp
