// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/sync/detector.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/sync/detector.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::ppmeq::dsp::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;

constexpr int period = preamble::period_chips;
constexpr int half = period / 2;
using tag = hn::CappedTag<float, half>;

//! Sums the samples of each chip, and removes DC with a comb filter.
void filter(const sample_store& samples, int64_t chip, int chips, int rail, float* out)
{
    constexpr int comb_lag = 5; // chips: enough to pass what a low-pass channel leaves
    const tag d;
    const int phases = rail < samples.rails() ? samples.sps() : 0;
    const int stride = samples.offset(1, 0);
    const float* first = samples.at(chip) + (phases > 0 ? samples.offset(0, rail) : 0);
    for (int i = 0; i < chips; i += hn::Lanes(d)) {
        auto value = hn::Zero(d);
        for (int phase = 0; phase < phases; ++phase) {
            const float* now = first + phase * stride + i;
            value = hn::Add(value, hn::Sub(hn::LoadU(d, now), hn::LoadU(d, now - comb_lag)));
        }
        hn::Store(value, d, out + i);
    }
}

//! The cell before must lie just before `in_i` and `in_q`.
HWY_INLINE void measure(const float* in_i, const float* in_q, preamble_detector::cell& cell)
{
    // Coprime with the period, so that no channel can make the preamble repeat at this lag too.
    constexpr int tone_lag = 13;
    const tag d;
    using vec = hn::Vec<tag>;
    const auto correlate = [&](int first, int count, int lag, vec& real, vec& imaginary) HWY_ATTR {
        real = imaginary = hn::Zero(d);
        for (int i = first; i < first + count; i += hn::Lanes(d)) {
            const vec re = hn::LoadU(d, in_i + i), im = hn::LoadU(d, in_q + i);
            const vec old_re = hn::LoadU(d, in_i + i - lag), old_im = hn::LoadU(d, in_q + i - lag);
            real = hn::MulAdd(re, old_re, hn::MulAdd(im, old_im, real));
            imaginary = hn::MulAdd(im, old_re, hn::NegMulAdd(re, old_im, imaginary));
        }
    };
    const auto total = [&](vec v) HWY_ATTR { return hn::GetLane(hn::SumOfLanes(d, v)); };
    vec real = hn::Zero(d), imaginary = real;
    correlate(0, period, 0, real, imaginary);
    cell.energy = total(real);
    correlate(0, period, period, real, imaginary);
    cell.repeat = {total(real), total(imaginary)};
    correlate(tone_lag, half, tone_lag, real, imaginary);
    cell.tone = {total(real), total(imaginary)};
}

//! Measures cells from `chip` on. `previous` carries the last filtered cell from call to call.
void measure_cells(const sample_store& samples,
                   int64_t chip,
                   int count,
                   float* previous,
                   preamble_detector::cell* cells)
{
    HWY_ALIGN float chips[2][(preamble_detector::batch + 1) * period];
    for (int rail = 0; rail < 2; ++rail) {
        std::copy_n(previous + rail * period, period, chips[rail]);
        filter(samples, chip, count * period, rail, chips[rail] + period);
        std::copy_n(chips[rail] + count * period, period, previous + rail * period);
    }
    for (int k = 1; k <= count; ++k) {
        measure(chips[0] + k * period, chips[1] + k * period, cells[k - 1]);
    }
}

} // namespace gr::ppmeq::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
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

HWY_EXPORT(measure_cells);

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
    HWY_DYNAMIC_DISPATCH(measure_cells)(samples, chip - averaged * preamble::period_chips, averaged,
                                        previous.data(), cells.data());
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
            HWY_DYNAMIC_DISPATCH(measure_cells)(samples, d_cells * preamble::period_chips, count,
                                                d_previous.data(), &d_batch[slot]);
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
#endif
