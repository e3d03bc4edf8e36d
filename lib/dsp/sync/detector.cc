// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/sync/detector.h"

#include "dsp/core/vector_ops.h"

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

/*!
 * Sets `chips` to the I and then the Q of the five periods before `end`, less their mean. Sets
 * `sums` to their correlation at lags of 0 to 4 periods.
 */
void correlate_periods(const sample_store& samples,
                       int64_t end,
                       float* chips,
                       std::complex<float>* sums)
{
    constexpr int size = preamble::periodic_chips;
    const tag d;
    const auto total = [&](hn::Vec<tag> v) HWY_ATTR { return hn::GetLane(hn::SumOfLanes(d, v)); };
    for (int rail = 0; rail < 2; ++rail) {
        const int phases = rail < samples.rails() ? samples.sps() : 0;
        float* out = chips + rail * size;
        auto all = hn::Zero(d);
        for (int i = 0; i < size; i += hn::Lanes(d)) {
            auto value = hn::Zero(d);
            for (int phase = 0; phase < phases; ++phase) {
                const float* in = samples.at(end - size) + samples.offset(phase, rail);
                value = hn::Add(value, hn::LoadU(d, in + i));
            }
            hn::StoreU(value, d, out + i);
            all = hn::Add(all, value);
        }
        const auto mean = hn::Set(d, total(all) / size);
        for (int i = 0; i < size; i += hn::Lanes(d)) {
            hn::StoreU(hn::Sub(hn::LoadU(d, out + i), mean), d, out + i);
        }
    }
    for (int lag = 0; lag < size; lag += period) {
        auto real = hn::Zero(d), imaginary = real;
        for (int i = lag; i < size; i += hn::Lanes(d)) {
            const auto re = hn::LoadU(d, chips + i), im = hn::LoadU(d, chips + size + i);
            const auto old_re = hn::LoadU(d, chips + i - lag);
            const auto old_im = hn::LoadU(d, chips + size + i - lag);
            real = hn::Add(real, hn::MulAdd(re, old_re, hn::Mul(im, old_im)));
            imaginary = hn::Add(imaginary, hn::NegMulAdd(re, old_im, hn::Mul(im, old_re)));
        }
        sums[lag / period] = {total(real), total(imaginary)};
    }
}

} // namespace gr::ppmeq::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::ppmeq::dsp
{

HWY_EXPORT(measure_cells);
HWY_EXPORT(correlate_periods);

namespace
{

// White noise gives a candidate in one cell of 1000. A preamble does from an Es/N0 of about 6 dB.
constexpr float threshold = 0.25F;
// Periods are folded if |R| / E is above the first of these, and the periodicity below the second,
// unless a tone has half of the energy.
constexpr float suggestive = 0.19F;
constexpr float decisive = 0.6F;
// The mean correlation between folded periods that makes a candidate. Noise reaches it about as
// rarely as it reaches `threshold`.
constexpr float folded_threshold = 0.17F;

constexpr int periods = preamble::periodic_chips / preamble::period_chips;

float magnitude(std::complex<float> value)
{
    const double re = value.real();
    const double im = value.imag();
    return std::sqrt(re * re + im * im);
}

//! `repeat` is |R|.
float periodicity(const preamble_detector::cell& total, float repeat)
{
    const float tone = 2 * magnitude(total.tone);
    const float rest = 1.01F * total.energy - tone;
    return rest > 0 ? (repeat - tone) / rest : 0;
}

//! The phase per period at which the folded periods have the most energy, and that energy.
std::pair<float, float> best_fold(const std::array<std::complex<float>, periods>& sums)
{
    constexpr int steps = 32;
    static const auto turns = [] {
        std::array<std::array<float, steps>, 2 * periods> table{};
        for (int lag = 0; lag < periods; ++lag) {
            for (int k = 0; k < steps; ++k) {
                table[2 * lag][k] = 2 * std::cos(2 * M_PI * lag * k / steps);
                table[2 * lag + 1][k] = 2 * std::sin(2 * M_PI * lag * k / steps);
            }
        }
        return table;
    }();
    std::array<float, steps> gain{};
    for (int lag = 1; lag < periods; ++lag) {
        for (int k = 0; k < steps; ++k) {
            gain[k] +=
                sums[lag].real() * turns[2 * lag][k] + sums[lag].imag() * turns[2 * lag + 1][k];
        }
    }
    const int best = std::max_element(gain.begin(), gain.end()) - gain.begin();
    const float early = gain[(best + steps - 1) % steps], late = gain[(best + 1) % steps];
    const float bend = 2 * gain[best] - early - late;
    const float between = bend > 0 ? (late - early) / (2 * bend) : 0;
    return {2 * M_PI * (best + between) / steps, sums[0].real() + gain[best]};
}

//! The energy of the strongest tone among those that turn by `phase` per period.
float strongest_tone(const float* chips, float phase)
{
    constexpr int size = preamble::periodic_chips;
    constexpr int period = preamble::period_chips;
    // One period of every whole number of cycles per period: all the cosines, then all the sines.
    static const floats waves = [] {
        floats table(2 * period * period);
        for (int k = 0; k < period * period; ++k) {
            const int turns = k / period * (k % period);
            table[k] = std::cos(2 * M_PI * turns / period);
            table[period * period + k] = std::sin(2 * M_PI * turns / period);
        }
        return table;
    }();
    // Folding is a weighted sum of the periods of I and Q, and the DFT one of the rows of `waves`.
    static const auto rows = [] {
        std::array<int, 2 * period> starts{};
        for (int k = 0; k < 2 * period; ++k) {
            starts[k] = k * period;
        }
        return starts;
    }();
    std::array<float, 2 * period> i{}, q{};
    phasors(i.data(), q.data(), 0, -phase / period, period);
    const std::complex<float> turn =
        std::complex(i[1], q[1]) * std::complex(i[period - 1], q[period - 1]);
    std::array<float, 2 * periods> to_i{}, to_q{};
    std::complex<float> weight = 1;
    for (int k = 0; k < periods; ++k, weight *= turn) {
        to_i[k] = to_q[periods + k] = weight.real();
        to_q[k] = weight.imag();
        to_i[periods + k] = -weight.imag();
    }
    std::array<float, 3 * period> sum{}; // -Q, I and Q
    float *const sum_i = &sum[period], *const sum_q = &sum[2 * period];
    weighted_sums({sum_i, sum_q}, period, chips, rows.data(), {to_i.data(), to_q.data()},
                  2 * periods);
    mix(sum_i, sum_q, sum_i, sum_q, 0, i.data(), q.data(), 1, period);
    std::transform(sum_q, sum_q + period, sum.begin(), std::negate<>());
    weighted_sums({i.data(), q.data()}, period, waves.data(), rows.data(), {sum_i, sum.data()},
                  2 * period);
    float most = 0;
    for (int k = 0; k < period; ++k) {
        most = std::max(most, i[k] * i[k] + q[k] * q[k]);
    }
    return most / size;
}

struct folded {
    float correlation; //!< the mean between two periods, without the strongest tone
    float phase;       //!< per period
};

folded fold(const sample_store& samples, int64_t end)
{
    std::array<float, 2 * preamble::periodic_chips> chips; // NOLINT(*-member-init): filled below
    std::array<std::complex<float>, periods> sums;
    HWY_DYNAMIC_DISPATCH(correlate_periods)(samples, end, chips.data(), sums.data());
    const float energy = sums[0].real();
    float most = 0;
    for (int lag = 1; lag < periods; ++lag) {
        most += 2 * magnitude(sums[lag]) / (periods - 1);
    }
    if (!(most > folded_threshold * energy)) {
        return {0, 0};
    }
    const auto [phase, together] = best_fold(sums);
    const float repeating = (together - energy) / (periods - 1);
    if (!(repeating > folded_threshold * energy)) {
        return {0, phase};
    }
    // Noise alone puts about 3% of its energy into its strongest tone.
    const float strongest = strongest_tone(chips.data(), phase);
    const float tone = std::max(0.0F, strongest - 0.03F * (energy - strongest));
    return {tone < 0.8F * energy ? (repeating - tone) / (energy - tone) : 0, phase};
}

} // namespace

void preamble_detector::expect_noise(float power, int64_t chip)
{
    constexpr float loud = 5; // a preamble at an Es/N0 of 12 dB
    d_loud_energy = loud * averaged * preamble::period_chips * 2 * power; // the comb doubles it
    d_loud_until = chip / preamble::period_chips;
}

void preamble_detector::score(const sample_store& samples, const cell& latest)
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
    float& score = d_periodicity[d_cells % kept];
    std::complex<float>& turn = d_turn[d_cells % kept];
    ++d_cells;

    constexpr float repeat_scale = averaged / (averaged - 1.0F);
    const bool loud = d_cells < d_loud_until && total.energy > d_loud_energy;
    const double bound = (loud ? threshold : suggestive) * total.energy / repeat_scale;
    score = 0;
    if (std::norm(std::complex<double>(total.repeat)) <= bound * bound) {
        return;
    }
    score = periodicity(total, magnitude(total.repeat) * repeat_scale);
    turn = total.repeat;
    if (!loud && score > 0 && score < decisive && 4 * magnitude(total.tone) < total.energy) {
        const folded all = fold(samples, d_cells * preamble::period_chips);
        if (all.correlation > folded_threshold) {
            score = std::max(score, all.correlation + threshold - folded_threshold);
            turn = std::polar(1.0F, all.phase);
        }
    }
}

candidate preamble_detector::ending_at(const sample_store& samples, int64_t chip)
{
    std::array<float, 2 * preamble::period_chips> previous{};
    std::array<cell, averaged> cells{};
    HWY_DYNAMIC_DISPATCH(measure_cells)(samples, chip - averaged * preamble::period_chips, averaged,
                                        previous.data(), cells.data());
    std::complex<float> repeat = 0;
    float energy = 0;
    for (const cell& c : cells) {
        repeat += c.repeat;
        energy += c.energy;
    }
    const folded all = magnitude(repeat) > decisive * energy ? folded{} : fold(samples, chip);
    return {chip, std::arg(all.correlation > 0 ? std::polar(1.0F, all.phase) : repeat)};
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
        score(samples, d_batch[slot]);

        const int64_t middle = d_cells - 1 - rivals;
        const auto at = [&](int step) { return d_periodicity[(middle + step + kept) % kept]; };
        bool peak = at(0) > threshold;
        for (int step = 1; peak && step <= rivals; ++step) {
            peak = at(0) > at(-step) && at(0) >= at(step);
        }
        if (peak) {
            return candidate{(middle + 1) * preamble::period_chips,
                             std::arg(d_turn[middle % kept])};
        }
    }
    return std::nullopt;
}

} // namespace gr::ppmeq::dsp
#endif
