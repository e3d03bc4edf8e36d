// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/blind/adapter.h"

#include "dsp/core/checks.h"
#include "dsp/core/float_hygiene.h"
#include "dsp/core/vector_ops.h"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace gr::ppmeq::dsp
{

constexpr int memory = 4000;     // chips, for means and moments
constexpr int refresh = 16;      // windows between estimates of the covariance, or searches
constexpr float lost = 0.7F;     // search again below this share of the best skewness
constexpr float doubtful = 0.3F; // a skewness that may be chance

blind_adapter::blind_adapter(const blind_adapter_options& options, int rails)
    : d_rails(rails),
      d_sps(check_range("sps", options.sps, 1, 4)),
      d_taps(check_range("num_taps", options.num_taps, 1, 128)),
      d_whitened(check_choice("algorithm", options.algorithm, {"whitened", "gradient"}) == 0),
      d_window(check_range("window",
                           options.window.value_or(d_whitened ? memory : 128),
                           d_whitened ? 256 : 1,
                           1 << 20)),
      d_stride(padded(d_taps + d_window) + max_lanes),
      d_moment(d_sps * rails, d_stride, d_taps, d_window + d_taps),
      d_filter(d_moment.spike(0, d_taps / 2)),
      d_next(d_filter),
      d_planes(static_cast<size_t>(d_sps) * rails * d_stride),
      d_output(d_window + max_lanes),
      d_means(d_sps * rails)
{
    set_step_size(options.step_size);
}

void blind_adapter::set_step_size(float step)
{
    d_step = check_range("step_size", step, 0, 10);
}

std::vector<std::complex<float>> blind_adapter::taps() const
{
    std::vector<std::complex<float>> taps;
    for (int k = d_taps * d_sps - 1; k >= 0; --k) {
        const float* tap = &d_filter.taps[k % d_sps * d_rails * d_taps + k / d_sps];
        taps.emplace_back(d_gain * tap[0], d_rails == 2 ? d_gain * tap[d_taps] : 0);
    }
    return taps;
}

void blind_adapter::process(const float* samples, size_t chips, float* out)
{
    const flush_denormals guard;
    const int planes = d_means.size();
    while (chips > 0) {
        const int count = std::min<size_t>(chips, d_window - d_filled);
        const int first = d_taps - 1 + d_filled;
        deinterleave_sanitized(plane(0) + first, d_stride, samples, planes, count);
        for (int p = 0; p < planes; ++p) {
            std::for_each(plane(p) + first, plane(p) + first + count,
                          [mean = d_means[p]](float& v) { v -= mean; });
        }
        float* z = &d_output[d_filled];
        d_moment.apply(d_filter, plane(0) + d_filled, count, z);
        out = std::transform(z, z + count, out, [gain = d_gain](float v) { return gain * v; });
        samples += static_cast<size_t>(count) * planes;
        chips -= count;
        d_filled += count;
        if (d_filled == d_window) {
            recentre();
            d_whitened ? whitened_update() : gradient_update();
            for (int p = 0; p < planes; ++p) {
                std::memmove(plane(p), plane(p) + d_window, (d_taps - 1) * sizeof(float));
            }
            d_filled = 0;
            ++d_windows;
        }
    }
}

//! The weight of the latest window in a running average.
float blind_adapter::window_weight() const
{
    return std::clamp(static_cast<float>(d_window) / memory, 1.0F / (d_windows + 1), 1.0F);
}

//! Moves the means towards those of this window, and the window with them.
void blind_adapter::recentre()
{
    const float share = window_weight();
    float moved = 0;
    for (size_t p = 0; p < d_means.size(); ++p) {
        const float change = share * sum(plane(p) + d_taps - 1, d_window) / d_window;
        std::for_each(plane(p), plane(p) + d_taps - 1 + d_window,
                      [change](float& v) { v -= change; });
        if (d_windows == 0) {
            std::fill_n(plane(p), d_taps - 1, 0.0F);
        }
        d_means[p] += change;
        moved += change * sum(&d_filter.taps[p * d_taps], d_taps);
    }
    std::for_each(d_output.begin(), d_output.end(), [moved](float& v) { v -= moved; });
}

void blind_adapter::whitened_update()
{
    const int chips = d_window + d_taps - 1;
    const third_moment::moments seen = d_moment.measure(plane(0), d_output.data(), d_window);
    const float skewness = seen.third / std::pow(seen.power, 1.5F);
    d_skewness = std::isfinite(skewness) ? skewness : 0;

    // The output has unit power for as long as the input stays the same.
    const bool due = d_windows % refresh == 0;
    const bool changed =
        !(std::abs(std::log(seen.power)) < 0.7F) || d_skewness < lost * d_best_skewness;
    if (d_windows == 0 || changed || (due && d_skewness < doubtful)) {
        if (d_moment.whiten(plane(0), chips)) {
            d_filter = d_moment.search(plane(0), chips).front();
        }
        d_best_skewness = 0;
    } else if (!due || d_moment.whiten(plane(0), chips)) {
        // Each step is as noisy as one window, so it is averaged in.
        d_moment.step(d_next);
        for (int i = 0; i < d_moment.size(); ++i) {
            d_filter.taps[i] =
                0.7F * d_filter.taps[i] / std::sqrt(seen.power) + 0.3F * d_next.taps[i];
        }
        d_best_skewness =
            d_skewness < doubtful ? d_best_skewness : std::max(d_best_skewness, d_skewness);
    }
}

void blind_adapter::gradient_update()
{
    float power = 0;
    for (size_t p = 0; p < d_means.size(); ++p) {
        power += dot(plane(p) + d_taps - 1, plane(p) + d_taps - 1, d_window) / (d_window * d_sps);
    }
    const float share = window_weight();
    d_input_power += share * (power - d_input_power);
    const float level = std::sqrt(std::max(d_input_power, power / 4));
    if (!(level > 1e-10F)) {
        return;
    }
    std::for_each(d_output.begin(), d_output.end(), [level](float& v) { v /= level; });
    const third_moment::moments seen = d_moment.measure(plane(0), d_output.data(), d_window);

    const float step = std::copysign(d_step / level, seen.third);
    for (int i = 0; i < d_moment.size(); ++i) {
        d_filter.taps[i] += step * d_moment.gradient()[i];
    }
    const float norm = std::sqrt(dot(d_filter.taps.data(), d_filter.taps.data(), d_moment.size()));
    std::for_each(d_filter.taps.begin(), d_filter.taps.end(), [norm](float& tap) { tap /= norm; });

    d_seen.power += share * (seen.power - d_seen.power);
    d_seen.third += share * (seen.third - d_seen.third);
    if (d_seen.power > 1e-12F) {
        d_skewness = std::abs(d_seen.third) / std::pow(d_seen.power, 1.5F);
        d_gain = std::copysign(1 / (level * std::sqrt(d_seen.power)), d_seen.third);
    }
}

} // namespace gr::ppmeq::dsp
