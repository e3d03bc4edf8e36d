// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/dfe/ppm/block_dfe.h"

#include "dsp/core/checks.h"
#include "dsp/core/float_hygiene.h"
#include "dsp/core/vector_ops.h"

#include <algorithm>
#include <cmath>

namespace gr::ppmeq::dsp
{
namespace
{

constexpr int max_taps_forward = 16384;
constexpr int max_taps_feedback = 4096;
constexpr int max_lookahead = 1 << 20; // samples
constexpr int batch = 2048;            // samples: the buffer stays in the first-level cache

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
    : d_rails(rails),
      d_signals(checked_signals(options, rails)),
      d_sps(options.sps),
      d_forward(options.num_taps_forward),
      d_delay(options.delay.value_or(ceil_div(d_forward, samples_per_symbol()) - 1)),
      d_dfe(options, d_forward * rails),
      d_capacity(2 * (memory() + lookahead()) + batch),
      d_buffer(static_cast<size_t>(d_capacity + lookahead()) * rails)
{
    d_dfe.set_unscaled_weights(slicer_weights(),
                               d_signals.energy() * d_forward / d_signals.chips());
    restart();
}

dfe_weights block_dfe::slicer_weights() const
{
    dfe_weights weights;
    d_dfe.kernel().get_weights(weights);
    const auto correlators = d_signals.correlators();
    for (int sample = 0; sample < samples_per_symbol(); ++sample) {
        const int row = sample + d_forward - lookahead();
        for (int s = 0; row >= 0 && s < columns(); ++s) {
            const std::complex<float> tap = correlators[sample / d_sps * columns() + s];
            float* weight = &weights.forward[row * d_rails * columns() + s];
            weight[0] = tap.real() / d_sps;
            if (d_rails == 2) {
                weight[columns()] = tap.imag() / d_sps;
            }
        }
    }
    return weights;
}

void block_dfe::set_taps(const dfe_taps& taps)
{
    if (taps.order != order() || taps.sps != d_sps || taps.delay != d_delay) {
        refuse("taps must have order ", order(), ", sps ", d_sps, " and delay ", d_delay, ", not ",
               taps.order, ", ", taps.sps, " and ", taps.delay);
    }
    if (!d_signals.same_as(signal_table(taps.order, taps.signal_set, d_rails))) {
        refuse("taps must be for the block's signal_set");
    }
    if (taps.forward.size() != static_cast<size_t>(d_forward) * columns()) {
        refuse("forward taps must have ", d_forward, " x ", columns(), " values, not ",
               taps.forward.size());
    }
    // Re(conj(f) y) = Re f Re y + Im f Im y, and the window lies in memory oldest first.
    dfe_weights weights{std::vector<float>(taps.forward.size() * d_rails), taps.feedback, taps.bias,
                        taps.error_covariance};
    for (int k = 0; k < d_forward; ++k) {
        for (int s = 0; s < columns(); ++s) {
            const std::complex<float> tap = taps.forward[k * columns() + s];
            float* weight = &weights.forward[(d_forward - 1 - k) * d_rails * columns() + s];
            weight[0] = tap.real();
            if (d_rails == 2) {
                weight[columns()] = tap.imag();
            } else if (tap.imag() != 0) {
                refuse("forward taps must be real for real samples");
            }
        }
    }
    check_matrix("forward taps", weights.forward, d_forward * d_rails, columns());
    check_matrix("feedback taps", weights.feedback, d_dfe.kernel().feedback_chips(), columns());
    check_matrix("bias", weights.bias, 1, columns());
    if (!weights.error_covariance.empty()) {
        check_matrix("error_covariance", weights.error_covariance, columns(), columns());
    }
    d_dfe.set_weights(std::move(weights));
}

std::complex<float> block_dfe::forward_tap(int k, int column) const
{
    const int row = (d_forward - 1 - k) * d_rails;
    const dfe_kernel& kernel = d_dfe.kernel();
    return {kernel.forward_tap(row, column),
            d_rails == 2 ? kernel.forward_tap(row + 1, column) : 0.0F};
}

dfe_taps block_dfe::taps() const
{
    dfe_weights weights;
    d_dfe.kernel().get_weights(weights);
    dfe_taps taps{order(),
                  d_sps,
                  d_delay,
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

int block_dfe::push(const float* samples, size_t count)
{
    const int64_t needed = std::min(d_position, d_pushed) - memory();
    if (d_pushed - d_first > d_capacity / 2 && needed > d_first) {
        std::copy(at(needed), at(d_pushed), d_buffer.data());
        d_first = needed;
    }
    const int taken = std::min<size_t>(count, d_capacity - (d_pushed - d_first));
    copy_sanitized(at(d_pushed), samples, static_cast<size_t>(taken) * d_rails);
    d_pushed += taken;
    return taken;
}

void block_dfe::finish()
{
    // The best guess at samples that never came is the mean of those that did.
    for (int rail = 0; rail < d_rails; ++rail) {
        double total = 0;
        for (int back = 1; back <= memory(); ++back) {
            total += at(d_pushed - back)[rail];
        }
        for (int ahead = 0; ahead < lookahead(); ++ahead) {
            at(d_pushed + ahead)[rail] = total / memory();
        }
    }
    d_finishing = true;
}

void block_dfe::restart()
{
    std::fill_n(d_buffer.begin(), memory() * d_rails, 0.0F);
    d_first = d_pushed - memory();
    d_position = d_pushed;
    d_finishing = false;
    d_dfe.clear_history();
}

int block_dfe::ready() const
{
    const int64_t spare =
        d_pushed - d_position - (d_finishing ? samples_per_symbol() : lookahead());
    return spare < 0 ? 0 : spare / samples_per_symbol() + 1;
}

void block_dfe::run(int count, uint8_t* symbols, float* metrics, uint16_t* states)
{
    const flush_denormals guard;
    dfe_job job;
    job.window = at(d_position + lookahead() - d_forward);
    job.hop = samples_per_symbol() * d_rails;
    job.count = count;
    job.symbols = symbols;
    job.metrics = metrics;
    d_dfe.run(job, states);
    d_position += static_cast<int64_t>(count) * samples_per_symbol();
}

void block_dfe::equalize(const float* samples,
                         size_t count,
                         bool end,
                         std::vector<uint8_t>& symbols,
                         std::vector<float>* metrics)
{
    const auto drain = [&] {
        const size_t n = ready();
        if (n == 0) {
            return;
        }
        symbols.resize(symbols.size() + n);
        float* soft = nullptr;
        if (metrics != nullptr) {
            metrics->resize(metrics->size() + n * order());
            soft = &(*metrics)[metrics->size() - n * order()];
        }
        run(n, &symbols[symbols.size() - n], soft, nullptr);
    };
    for (size_t done = 0; done < count; drain()) {
        done += push(samples + done * d_rails, count - done);
    }
    if (end) {
        finish();
        drain();
        restart();
    }
}

} // namespace gr::ppmeq::dsp
