// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/dfe/ppm/feedback_paths.h"

#include "dsp/core/checks.h"
#include "dsp/core/exp_log.h"
#include "dsp/core/float_hygiene.h"
#include "dsp/dfe/ppm/kernel.h"

#include <algorithm>
#include <limits>
#include <numeric>

namespace gr::ppmeq::dsp
{
namespace
{

constexpr int max_taps_feedback = 4096;
constexpr float least_weight = 1e-7F; // of a path, against the best

bool is_sane(const std::vector<float>& values)
{
    return std::all_of(values.begin(), values.end(), [](float v) { return sanitized(v) == v; });
}

//! Checks the taps, and returns the number of outputs.
int checked_outputs(int order, const dfe_taps& taps)
{
    const size_t outputs = taps.bias.size();
    const size_t symbols = order;
    if (taps.order != order || (outputs != symbols && 2 * outputs != symbols)) {
        refuse("taps must have order ", order, ", not ", taps.order);
    }
    if (taps.error_covariance.size() != outputs * outputs) {
        refuse("taps must have an error_covariance, as those for the whitened decision do");
    }
    if (taps.feedback.size() % outputs != 0 || taps.feedback.size() > outputs * max_taps_feedback ||
        !is_sane(taps.feedback) || !is_sane(taps.error_covariance)) {
        refuse("taps must be finite, with up to ", max_taps_feedback, " x ", outputs,
               " feedback values");
    }
    return outputs;
}

} // namespace

feedback_paths::feedback_paths(int order, const dfe_taps& taps, int max_paths)
    : d_order(order),
      d_outputs(checked_outputs(order, taps)),
      d_lags(std::max(1, ceil_div(static_cast<int>(taps.feedback.size()) / d_outputs, d_outputs))),
      d_max_paths(max_paths),
      d_rows(d_lags * (order + 1) * width()),
      d_offsets(order),
      d_decisions(d_lags),
      d_pasts(max_paths * d_lags),
      d_next_pasts(d_pasts.size()),
      d_log_weights(padded(max_paths)),
      d_weights(padded(max_paths * order)),
      d_difference(width()),
      d_candidates(max_paths * order)
{
    tabulate(taps);
    clear();
}

void feedback_paths::tabulate(const dfe_taps& taps)
{
    // A kernel that passes z straight through gives the very metrics that the DFE would.
    const bool antipodal = d_outputs < d_order;
    dfe_kernel kernel(d_order, d_outputs, 0, antipodal);
    dfe_weights weights{std::vector<float>(d_outputs * d_outputs),
                        {},
                        std::vector<float>(d_outputs),
                        taps.error_covariance};
    for (int i = 0; i < d_outputs; ++i) {
        weights.forward[i * d_outputs + i] = 1;
    }
    kernel.set_weights(weights);
    const auto metrics_of = [this, &kernel](const float* z, float* metrics) {
        uint8_t decision = 0;
        dfe_job job;
        job.window = z;
        job.hop = d_outputs;
        job.count = 1;
        job.symbols = &decision;
        job.metrics = metrics;
        kernel.run(job);
    };
    metrics_of(weights.bias.data(), d_offsets.data());

    const int chips = taps.feedback.size() / d_outputs;
    for (int lag = 0; lag < d_lags; ++lag) {
        for (int symbol = 0; symbol < d_order; ++symbol) {
            const int chip = (lag + 1) * d_outputs - 1 - symbol % d_outputs;
            if (chip >= chips) {
                continue;
            }
            const float* tap = &taps.feedback[chip * d_outputs];
            const float mean = antipodal ? 0 : std::accumulate(tap, tap + d_order, 0.0F) / d_order;
            float* const shift = row(lag, symbol);
            for (int i = 0; i < d_outputs; ++i) {
                shift[i] = symbol < d_outputs ? tap[i] - mean : -tap[i];
            }
            float* const metrics = shift + d_outputs;
            metrics_of(shift, metrics);
            std::transform(metrics, metrics + d_order, d_offsets.begin(), metrics, std::minus<>());
        }
    }
    if (!is_sane(d_rows)) {
        refuse("the feedback taps are too large for their error_covariance");
    }
}

void feedback_paths::clear()
{
    std::fill(d_decisions.begin(), d_decisions.end(), d_order);
    std::fill_n(past(0), d_lags, d_order);
    d_log_weights[0] = 0;
    d_paths = 1;
}

void feedback_paths::take_over(const feedback_paths& other)
{
    if (other.d_lags == d_lags) {
        d_decisions = other.d_decisions;
        d_pasts = other.d_pasts;
        d_log_weights = other.d_log_weights;
        d_paths = other.d_paths;
    }
}

float feedback_paths::weigh(const float* metrics)
{
    float* const difference = d_difference.data();
    const float* const shifts = difference + d_outputs;
    float best = std::numeric_limits<float>::lowest();
    for (int path = 0; path < d_paths; ++path) {
        std::fill(d_difference.begin(), d_difference.end(), 0.0F);
        for (int lag = 0; lag < d_lags; ++lag) {
            if (past(path)[lag] != d_decisions[lag]) {
                const float* supposed = row(lag, past(path)[lag]);
                const float* fed_back = row(lag, d_decisions[lag]);
                for (int i = 0; i < width(); ++i) {
                    difference[i] += supposed[i] - fed_back[i];
                }
            }
        }
        float common = d_log_weights[path];
        for (int i = 0; i < d_outputs; ++i) {
            common -= difference[i] * (metrics[i] - d_offsets[i] + shifts[i] / 2);
        }
        float* const weights = &d_weights[path * d_order];
        for (int s = 0; s < d_order; ++s) {
            weights[s] = common + metrics[s] + shifts[s];
            best = std::max(best, weights[s]);
        }
    }
    return best;
}

void feedback_paths::merge()
{
    int merged = 0;
    for (int path = 0; path < d_paths; ++path) {
        const float* const weights = &d_weights[path * d_order];
        if (merged > 0 && std::equal(past(path), past(path) + d_lags - 1, past(merged - 1))) {
            float* const sums = &d_weights[(merged - 1) * d_order];
            std::transform(sums, sums + d_order, weights, sums, std::plus<>());
            continue;
        }
        if (merged < path) {
            std::copy_n(weights, d_order, &d_weights[merged * d_order]);
            std::copy_n(past(path), d_lags, past(merged));
        }
        ++merged;
    }
    d_paths = merged;
}

void feedback_paths::select()
{
    // By newest symbol and then as before, which keeps the pasts in lexical order.
    int count = 0;
    for (int symbol = 0; symbol < d_order; ++symbol) {
        for (int path = 0; path < d_paths; ++path) {
            const float weight = d_weights[path * d_order + symbol];
            d_candidates[count] = {weight, path, symbol};
            count += weight >= least_weight ? 1 : 0;
        }
    }
    const float cutoff = count > d_max_paths ? weight_at_rank(count) : 0;
    const auto is_above = [cutoff](const candidate& c) { return c.weight > cutoff; };
    int ties =
        d_max_paths - std::count_if(d_candidates.begin(), d_candidates.begin() + count, is_above);
    d_paths = 0;
    for (int i = 0; i < count; ++i) {
        const candidate& next = d_candidates[i];
        if (is_above(next) || (next.weight == cutoff && ties-- > 0)) {
            int* const extended = &d_next_pasts[d_paths * d_lags];
            extended[0] = next.symbol;
            std::copy_n(past(next.path), d_lags - 1, extended + 1);
            d_log_weights[d_paths++] = next.weight;
        }
    }
    d_pasts.swap(d_next_pasts);
    take_logarithms(d_log_weights.data(), d_paths);
}

float feedback_paths::weight_at_rank(int count)
{
    float* const weights = d_weights.data();
    std::transform(d_candidates.begin(), d_candidates.begin() + count, weights,
                   [](const candidate& c) { return c.weight; });
    std::nth_element(weights, weights + d_max_paths - 1, weights + count, std::greater<>());
    return weights[d_max_paths - 1];
}

void feedback_paths::step(const float* metrics, float* probabilities)
{
    const float best = weigh(metrics);
    exponentiate(d_weights.data(), d_paths * d_order, best);
    std::copy_n(d_weights.begin(), d_order, probabilities);
    for (int path = 1; path < d_paths; ++path) {
        std::transform(probabilities, probabilities + d_order, &d_weights[path * d_order],
                       probabilities, std::plus<>());
    }
    merge();
    select();
    std::copy_backward(d_decisions.begin(), d_decisions.end() - 1, d_decisions.end());
    d_decisions[0] = std::max_element(metrics, metrics + d_order) - metrics;
}

} // namespace gr::ppmeq::dsp
