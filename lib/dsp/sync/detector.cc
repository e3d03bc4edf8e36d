// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/sync/detector.h"

#include <algorithm>
#include <cmath>

namespace gr::ppmeq::dsp
{
namespace
{

// White noise gives a candidate in one cell of 1000. A preamble does from an Es/N0 of about 6 dB.
constexpr float threshold = 0.25F;

float magnitude(std::complex<float> value)
{
    const double re = value.real();
    const double im = value.imag();
    return std::sqrt(re * re + im * im);
}

float periodicity(const preamble_detector::cell& total, float repeat_scale)
{
    // A shortcut for most noise: so weak a correlation is below the threshold whatever the tone is.
    const float bound = threshold * total.energy / repeat_scale;
    if (std::norm(std::complex<double>(total.repeat)) <= double{bound} * bound) {
        return 0;
    }
    const float repeat = magnitude(total.repeat) * repeat_scale;
    const float tone = 2 * magnitude(total.tone);
    const float rest = 1.01F * total.energy - tone;
    return rest > 0 ? (repeat - tone) / rest : 0;
}

} // namespace

void preamble_detector::score(const cell& latest)
{
    d_recent[d_cells % averaged] = latest;
    cell total{};
    // The oldest cell's correlation reaches outside the window. It may be far larger than the rest,
    // so it cannot be added and taken away again.
    d_recent[(d_cells + 1) % averaged].repeat = 0;
    for (const cell& c : d_recent) {
        total.energy += c.energy;
        total.repeat += c.repeat;
        total.tone += c.tone;
    }
    d_periodicity[d_cells % kept] = periodicity(total, averaged / (averaged - 1.0F));
    d_repeat[d_cells % kept] = total.repeat;
    ++d_cells;
}

candidate preamble_detector::ending_at(const sample_store& samples, int64_t chip)
{
    std::array<float, 2 * preamble::period_chips> previous{};
    std::array<cell, averaged> cells{};
    measure_cells(samples, chip - averaged * preamble::period_chips, averaged, previous.data(),
                  cells.data());
    std::complex<float> repeat = 0;
    for (const cell& c : cells) {
        repeat += c.repeat;
    }
    return {chip, std::arg(repeat)};
}

std::optional<candidate> preamble_detector::next(const sample_store& samples)
{
    while ((d_cells + 1) * preamble::period_chips <= samples.end()) {
        const int slot = d_cells % batch;
        if (d_cells == d_measured) {
            const int count =
                std::min<int64_t>(batch - slot, samples.end() / preamble::period_chips - d_cells);
            measure_cells(samples, d_cells * preamble::period_chips, count, d_previous.data(),
                          &d_batch[slot]);
            d_measured += count;
        }
        score(d_batch[slot]);

        const int64_t middle = d_cells - 1 - rivals;
        const auto at = [&](int step) { return d_periodicity[(middle + step + kept) % kept]; };
        bool peak = at(0) > threshold;
        for (int step = 1; peak && step <= rivals; ++step) {
            peak = at(0) > at(-step) && at(0) >= at(step);
        }
        if (peak) {
            return candidate{(middle + 1) * preamble::period_chips,
                             std::arg(d_repeat[middle % kept])};
        }
    }
    return std::nullopt;
}

} // namespace gr::ppmeq::dsp
