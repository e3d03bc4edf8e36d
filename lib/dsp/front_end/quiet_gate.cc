// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/front_end/quiet_gate.h"

#include "dsp/core/vector_ops.h"

#include <utility>

namespace gr::ppmeq::dsp
{
namespace
{

constexpr int shortest = 6; // blocks; a band of noise has brief quiet moments of its own

} // namespace

quiet_gate::quiet_gate(const front_end_sizes& sizes)
    : d_sizes(sizes), d_hop(sizes.window / 2 / sizes.block), d_raw(3 * static_cast<size_t>(d_hop))
{
}

void quiet_gate::clear()
{
    std::fill(d_raw.begin(), d_raw.end(), 0.0F);
    d_last_removed = 0;
}

bool quiet_gate::apply(const block_buffer& buffer,
                       int64_t first,
                       std::complex<float> centre,
                       float share,
                       float* removed)
{
    const ptrdiff_t floats = ptrdiff_t{d_sizes.block} * d_sizes.rails;
    const auto mean_product = [&](const float* a, const float* b) {
        return dot(a, b, static_cast<int>(floats)) / static_cast<float>(d_sizes.block);
    };
    std::copy_n(d_raw.begin() + d_hop, d_hop, d_raw.begin());
    float most[2] = {0, 0};
    for (int b = 0; b < 2 * d_hop; ++b) {
        const block_buffer::level& level = buffer.level_of(first + b);
        d_raw[d_hop + b] = level.power + std::norm(level.mean - centre);
        most[b / d_hop] =
            std::max(most[b / d_hop], mean_product(removed + b * floats, removed + b * floats));
    }
    const float loud = std::max({std::exchange(d_last_removed, most[0]), most[0], most[1]});

    bool zeroed = false;
    const auto size = static_cast<int>(d_raw.size());
    for (int begin = 0, end = 0; begin < size; begin = end + 1) {
        for (end = begin; end < size && d_raw[end] < loud / 3;) {
            ++end;
        }
        if (end - begin < shortest || end < d_hop || begin > 2 * d_hop) {
            continue;
        }
        // Is any more removed than the signal's own share?
        float raw = 0, left = 0;
        const int from = std::max(begin - d_hop, 0), to = std::min(end - d_hop, d_hop);
        for (int b = from; b < to; ++b) {
            for (int n = b * d_sizes.block; n < (b + 1) * d_sizes.block; ++n) {
                const float* part = removed + ptrdiff_t{n} * d_sizes.rails;
                const std::complex<float> sample = buffer.get(first * d_sizes.block + n) - centre;
                raw += std::norm(sample);
                left += std::norm(sample -
                                  std::complex<float>(part[0], d_sizes.rails == 2 ? part[1] : 0));
            }
        }
        const float kept = std::max(0.0F, 1 - 2 * share);
        if (left < 0.9F * kept * kept * raw || (from == to && share < 0.1F)) {
            continue;
        }
        const auto usual = [&](int block) {
            return *std::max_element(&d_raw[block], &d_raw[block + shortest / 2]);
        };
        int low = from * d_sizes.block, high = to * d_sizes.block;
        if (begin > d_hop) {
            low -=
                edge(buffer, first * d_sizes.block + low - 1, -1, centre, usual(begin + 1), loud);
        }
        if (end < 2 * d_hop) {
            high += edge(buffer, first * d_sizes.block + high, 1, centre,
                         usual(end - 1 - shortest / 2), loud);
        }
        std::fill(removed + ptrdiff_t{low} * d_sizes.rails,
                  removed + ptrdiff_t{high} * d_sizes.rails, 0.0F);
        zeroed = zeroed || high > low;
    }
    return zeroed;
}

//! How many samples from `from` on, within one block, are more likely quiet than loud.
int quiet_gate::edge(const block_buffer& buffer,
                     int64_t from,
                     int step,
                     std::complex<float> centre,
                     float quiet,
                     float loud) const
{
    quiet = std::max(quiet, loud * 1e-6F);
    const float even = std::log(loud / quiet) * quiet * loud / (loud - quiet);
    float excess = 0, lowest = 0;
    int best = 0;
    for (int n = 0; n < d_sizes.block; ++n) {
        excess += std::norm(buffer.get(from + int64_t{step} * n) - centre) - even;
        if (excess < lowest) {
            lowest = excess;
            best = n + 1;
        }
    }
    return best;
}

} // namespace gr::ppmeq::dsp
