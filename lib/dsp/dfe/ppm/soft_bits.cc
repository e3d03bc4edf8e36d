// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/dfe/ppm/soft_bits.h"

#include "dsp/core/checks.h"
#include "dsp/core/exp_log.h"
#include "dsp/core/float_hygiene.h"

#include <algorithm>
#include <limits>

namespace gr::ppmeq::dsp
{
namespace
{

constexpr int batch = 1024;     // metrics: a whole number of symbols at any order
constexpr float max_ratio = 64; // far enough from least_log to be exact
constexpr int most_paths = 1024;

//! Copies a symbol's metrics within bounds, or zeros if they mean nothing. Returns the largest.
float copy_metrics(float* out, const float* metrics, int order)
{
    bool usable = true;
    float best = -max_sample;
    for (int s = 0; s < order; ++s) {
        usable &= metrics[s] < std::numeric_limits<float>::infinity();
        out[s] = std::min(std::max(metrics[s], -max_sample), max_sample);
        best = std::max(best, out[s]);
    }
    if (!usable) {
        std::fill_n(out, order, 0.0F);
    }
    return usable ? best : 0;
}

//! Combines each half of a symbol's values for the first bit, then folds them for the next.
template <class Combine>
void fold(float* values, int order, int count, float* sides, Combine combine)
{
    for (int n = 0; n < count; ++n, values += order) {
        for (int half = order / 2; half >= 1; half /= 2) {
            float zero = values[0], one = values[half];
            values[0] = combine(zero, one);
            for (int i = 1; i < half; ++i) {
                zero = combine(zero, values[i]);
                one = combine(one, values[half + i]);
                values[i] = combine(values[i], values[half + i]);
            }
            *sides++ = zero;
            *sides++ = one;
        }
    }
}

} // namespace

soft_bits::soft_bits(const soft_bits_options& options)
    : d_order(options.order),
      d_bits(bits_per_symbol(options.order)),
      d_max_log(check_choice("method", options.method, {"exact", "max_log"}) == 1),
      d_max_paths(check_range("max_paths", options.max_paths, 1, most_paths)),
      d_symbols(batch),
      d_sides(batch),
      d_metrics(d_order)
{
    set_scale(options.scale);
    set_taps(options.taps);
}

void soft_bits::set_scale(float scale)
{
    d_scale = check_range("scale", scale, -1e6, 1e6);
}

void soft_bits::set_taps(const std::optional<dfe_taps>& taps)
{
    if (!taps) {
        d_paths.reset();
        return;
    }
    feedback_paths paths(d_order, *taps, d_max_paths);
    if (d_paths) {
        paths.take_over(*d_paths);
    }
    d_paths = std::move(paths);
}

void soft_bits::reset()
{
    if (d_paths) {
        d_paths->clear();
    }
}

void soft_bits::convert(const float* metrics, size_t count, float* ratios)
{
    const flush_denormals guard;
    const size_t most = batch / d_order;
    for (size_t done = 0; done < count; done += most) {
        convert_batch(metrics + done * d_order, std::min(most, count - done),
                      ratios + done * d_bits);
    }
}

void soft_bits::convert_batch(const float* metrics, int count, float* ratios)
{
    for (int n = 0; n < count; ++n, metrics += d_order) {
        float* const symbol = &d_symbols[n * d_order];
        if (d_paths) {
            copy_metrics(d_metrics.data(), metrics, d_order);
            d_paths->step(d_metrics.data(), symbol);
        } else {
            const float best = copy_metrics(symbol, metrics, d_order);
            std::for_each(symbol, symbol + d_order, [best](float& metric) { metric -= best; });
        }
    }
    if (d_max_log) {
        fold(d_symbols.data(), d_order, count, d_sides.data(),
             [](float a, float b) { return std::max(a, b); });
    } else {
        if (!d_paths) {
            exponentiate(d_symbols.data(), count * d_order, 0);
        }
        fold(d_symbols.data(), d_order, count, d_sides.data(), std::plus<>());
    }
    if (d_paths || !d_max_log) {
        take_logarithms(d_sides.data(), 2 * count * d_bits);
    }
    for (int i = 0; i < count * d_bits; ++i) {
        const float ratio = d_sides[2 * i + 1] - d_sides[2 * i];
        ratios[i] = d_scale * std::clamp(ratio, -max_ratio, max_ratio);
    }
}

} // namespace gr::ppmeq::dsp
