// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/frame/detector.h"

#include <cmath>

namespace gr::ppmeq::dsp
{
namespace
{

// White noise passes this in about one cell of 5000, and a preamble from an Es/N0 of about 6 dB.
constexpr float threshold = 0.25F;

float magnitude(std::complex<float> value)
{
    const double re = value.real();
    const double im = value.imag();
    return std::sqrt(re * re + im * im);
}

} // namespace

void preamble_detector::score(const cell& latest)
{
    d_recent[d_cells % averaged] = latest;
    cell total{};
    for (const cell& c : d_recent) {
        total.energy += c.energy;
        total.repeat += c.repeat;
        total.tone += c.tone;
    }
    total.repeat -= d_recent[(d_cells + 1) % averaged].repeat; // it reaches outside the window
    const float repeat = magnitude(total.repeat) * averaged / (averaged - 1);
    const float tone = 2 * magnitude(total.tone);
    const float rest = 1.01F * total.energy - tone;
    d_periodicity[d_cells % kept] = rest > 0 ? (repeat - tone) / rest : 0;
    d_repeat[d_cells % kept] = total.repeat;
    ++d_cells;
}

std::optional<candidate> preamble_detector::next(const sample_store& samples)
{
    while ((d_cells + 1) * format::period_chips <= samples.end()) {
        score(measure_cell(samples, d_cells * format::period_chips, d_previous.data()));

        const int64_t middle = d_cells - 1 - rivals;
        const auto at = [&](int step) { return d_periodicity[(middle + step + kept) % kept]; };
        bool peak = at(0) > threshold;
        for (int step = 1; peak && step <= rivals; ++step) {
            peak = at(0) > at(-step) && at(0) >= at(step);
        }
        if (peak) {
            return candidate{(middle + 1) * format::period_chips,
                             std::arg(d_repeat[middle % kept])};
        }
    }
    return std::nullopt;
}

} // namespace gr::ppmeq::dsp
