// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/sync/sample_store.h"

#include "dsp/core/checks.h"
#include "dsp/core/vector_ops.h"

#include <algorithm>
#include <numeric>

namespace gr::ppmeq::dsp
{

sample_store::sample_store(int sps, int rails, int history)
    : d_sps(check_range("sps", sps, 1, max_sps)),
      d_rails(rails),
      d_history(history),
      d_capacity(3 * history + most_at_once),
      d_stride(padded(d_capacity) + 5 * max_lanes),
      d_planes(static_cast<size_t>(planes()) * d_stride)
{
    d_partial.reserve(sps * rails);
    clear();
}

void sample_store::clear()
{
    std::fill(d_planes.begin(), d_planes.end(), 0.0F);
    d_partial.clear();
    d_partial_damage = 0;
    d_first = -d_history;
    d_end = 0;
}

void sample_store::make_room(int chips)
{
    const int used = d_end - d_first;
    const int keep = d_end - std::max(d_first, std::min(d_kept, d_end - d_history));
    // Moving down long before a grown store is full keeps the samples in the cache.
    if (used + chips <= std::min(d_capacity, 3 * keep + most_at_once)) {
        return;
    }
    const int old_stride = d_stride;
    floats grown;
    if (2 * keep + chips > d_capacity) {
        d_capacity = 3 * keep + most_at_once;
        d_stride = padded(d_capacity) + 5 * max_lanes;
        grown.resize(static_cast<size_t>(planes()) * d_stride);
    }
    floats& to = grown.empty() ? d_planes : grown;
    for (int plane = 0; plane < planes(); ++plane) {
        std::copy_n(at(d_end - keep) + plane * old_stride, keep, &to[plane * d_stride]);
    }
    d_planes.swap(to);
    d_first = d_end - keep;
}

size_t sample_store::push(const float* samples, size_t count, const float* weights)
{
    const auto add_damage = [this](float total, float weight) {
        return total + (1 - weight) / d_sps;
    };
    const size_t per_chip = static_cast<size_t>(d_sps) * d_rails;
    size_t taken = 0;
    int chips = 0;
    if (d_partial.empty() && count >= static_cast<size_t>(d_sps)) {
        chips = std::min<size_t>(count / d_sps, most_at_once);
        taken = static_cast<size_t>(chips) * d_sps;
    } else {
        taken = std::min(count, (per_chip - d_partial.size()) / d_rails);
        d_partial.insert(d_partial.end(), samples, samples + taken * d_rails);
        if (weights != nullptr) {
            d_partial_damage =
                std::accumulate(weights, weights + taken, d_partial_damage, add_damage);
            weights = nullptr;
        }
        if (d_partial.size() < per_chip) {
            return taken;
        }
        samples = d_partial.data();
        chips = 1;
    }
    make_room(chips);
    deinterleave_sanitized(&d_planes[d_end - d_first], d_stride, samples, per_chip, chips);
    float* damage = &d_planes[offset(d_sps, 0) + (d_end - d_first)];
    std::fill_n(damage, chips, 0.0F);
    damage[0] = d_partial_damage;
    for (int i = 0; weights != nullptr && i < chips; ++i, weights += d_sps) {
        damage[i] = std::accumulate(weights, weights + d_sps, 0.0F, add_damage);
    }
    d_partial.clear();
    d_partial_damage = 0;
    d_end += chips;
    return taken;
}

void sample_store::coast(int chips)
{
    constexpr int recent = 64;
    make_room(chips);
    for (int plane = 0; plane < d_sps * d_rails; ++plane) {
        float* next = &d_planes[plane * d_stride + (d_end - d_first)];
        std::fill_n(next, chips, sum(next - recent, recent) / recent);
    }
    std::fill_n(&d_planes[offset(d_sps, 0) + (d_end - d_first)], chips, 0.0F);
    d_end += chips;
}

} // namespace gr::ppmeq::dsp
