// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/frame/soft_payload.h"

#include "dsp/frame/format.h"

namespace gr::ppmeq::dsp
{

// The noise at a block is measured from this many chips before its strongest path to as many after.
constexpr int reach = 8;
// So short a measurement of steady noise seldom comes out this much too high.
constexpr float chance = 1.4F;
// The largest mean log-likelihood ratio between a decision and its rival, over a group of values.
constexpr float most_certain = 16;
constexpr int group_symbols = 64;

int soft_payload::per_block(const payload_format& set)
{
    return set.number == format::coded_number ? set.block_symbols * set.order / 2 : set.order;
}

void soft_payload::start(const payload_format& set, int blocks, const channel_tracker& tracker)
{
    d_set = &set;
    d_per_block = per_block(set);
    d_peak = tracker.peak_chip();
    d_dimensions = tracker.channel().phases() * tracker.rails();
    d_values.assign(static_cast<size_t>(blocks) * d_per_block, 0.0F);
    d_noise.clear();
    d_power.clear();
}

void soft_payload::add(int blocks, float assumed_noise, const channel_tracker& tracker)
{
    float* values = next();
    const int chips = blocks * d_set->chips;
    for (int block = 0; block < blocks; ++block, values += d_per_block) {
        const float* weights = tracker.weights() + block * d_set->chips;
        const bool erased =
            std::all_of(weights, weights + d_set->chips, [](float w) { return w == 0; });
        std::transform(values, values + d_per_block, values,
                       [scale = erased ? 0 : assumed_noise](float value) { return value * scale; });
    }
    d_noise.insert(d_noise.end(), blocks, std::min(assumed_noise, tracker.noise() + 1e-4F));

    // Where a sample was blanked, the error is the signal itself.
    const float signal =
        energy(tracker.channel(), 0, tracker.channel_chips()) * d_set->spectrum.density;
    d_power.resize(d_power.size() + chips);
    float* power = &d_power[d_power.size() - chips];
    std::transform(tracker.weights(), tracker.weights() + chips, power,
                   [signal](float weight) { return (1 - weight) * signal; });
    for (int p = 0; p < tracker.residual().count(); ++p) {
        std::transform(power, power + chips, tracker.residual()[p], power,
                       [](float total, float value) { return total + value * value; });
    }
}

void soft_payload::limit(float* values, int count) const
{
    const bool bitwise = d_set->number == format::coded_number;
    const int width = bitwise ? 1 : d_set->order;
    float certainty = 0;
    for (int first = 0; first < count; first += width) {
        float best = values[first];
        float rival = bitwise ? 0 : -HUGE_VALF;
        for (int s = 1; s < width; ++s) {
            rival = std::max(rival, std::min(best, values[first + s]));
            best = std::max(best, values[first + s]);
        }
        certainty += std::abs(best - rival);
    }
    if (const float scale = most_certain * count / (width * certainty); scale < 1) {
        std::transform(values, values + count, values, [scale](float v) { return scale * v; });
    }
}

const float* soft_payload::finish()
{
    const int blocks = d_noise.size();
    const int chips = d_power.size();
    const int group = ceil_div(group_symbols, d_set->block_symbols);
    for (int block = 0; block < blocks; ++block) {
        const int start = block * d_set->chips + d_peak;
        const int last = std::min(start + (1 + d_set->memory) * d_set->chips + reach, chips);
        const int first = std::max(0, std::min(start - reach, last - 2 * reach));
        const float local = sum(&d_power[first], last - first) / ((last - first) * d_dimensions);
        const float scale = 1 / std::max(d_noise[block], local / chance);
        float* values = &d_values[static_cast<size_t>(block) * d_per_block];
        std::transform(values, values + d_per_block, values,
                       [scale](float value) { return scale * value; });
        if (const int before = block % group; before == group - 1 || block == blocks - 1) {
            limit(values - before * d_per_block, (before + 1) * d_per_block);
        }
    }
    return d_values.data();
}

} // namespace gr::ppmeq::dsp
