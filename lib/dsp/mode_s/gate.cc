// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/mode_s/gate.h"

#include "dsp/mode_s/format.h"

#include <algorithm>
#include <limits>
#include <numeric>
#include <utility>

namespace gr::ppmeq::dsp::mode_s
{

// On noise alone the floor settles at about 0.7 of the mean activity. So the gate opens at 1.7
// times the noise power, and the weakest burst that decodes has about 2.5 times.
constexpr float floor_per_noise = 0.7F;
constexpr float threshold = 2.35F;
constexpr float dc_step = 1.0F / 8;
// Three chips are a gap if the squares of the steps between them are this share of the activity.
constexpr float gap_share = 0.3F;

// A segment casts one vote, so no single burst can elect a resting value, or unseat one.
constexpr int least_votes = 24;
constexpr int most_votes = 64;
constexpr float least_off_rest = 0.4F; // of the chips

gate::gate(double sample_rate)
    : d_chip_size(static_cast<int>(sample_rate / chip_rate)),
      d_chips(static_cast<int>(std::lround(8e-6 * sample_rate / d_chip_size))),
      d_share(1.0F / d_chips)
{
}

float gate::activity(const std::complex<float>* segment) const
{
    // Measuring from the first sample keeps a large DC offset out of the squares.
    const std::complex<float> origin = *segment;
    std::complex<float> total = 0;
    float energy = 0;
    if (d_chip_size == 1) {
        // Two samples side by side, which compilers turn into vectors.
        const auto* values = reinterpret_cast<const float*>(segment);
        const std::array<float, 4> origins{values[0], values[1], values[0], values[1]};
        std::array<float, 4> totals{}, energies{};
        // The first sample adds nothing, so an odd number of chips can leave it out.
        for (int n = 2 * (d_chips % 2); n < 2 * d_chips; n += 4) {
#pragma GCC unroll 1
            for (int k = 0; k < 4; ++k) {
                const float value = values[n + k] - origins[k];
                totals[k] += value;
                energies[k] += value * value;
            }
        }
        total = {totals[0] + totals[2], totals[1] + totals[3]};
        energy = (energies[0] + energies[2]) + (energies[1] + energies[3]);
    } else {
        for (int n = 0; n < d_chips; ++n) {
            std::complex<float> chip = 0;
            for (int k = 0; k < d_chip_size; ++k) {
                chip += *segment++ - origin;
            }
            chip /= static_cast<float>(d_chip_size);
            total += chip;
            energy += std::norm(chip);
        }
    }
    return std::abs(energy - std::norm(total) * d_share) * d_share;
}

int gate::chips_off_rest(const std::complex<float>* segment)
{
    const auto differs = [this](std::complex<float> x) {
        return static_cast<int>(x.real() != d_rest.real()) |
               static_cast<int>(x.imag() != d_rest.imag());
    };
    // The majority vote of Boyer and Moore, with a short memory.
    d_rest = d_votes == 0 ? *segment : d_rest;
    d_votes = std::min(d_votes + 1 - 2 * differs(*segment), most_votes);
    if (d_votes < least_votes) {
        return d_chips;
    }
    int count = 0;
    if (d_chip_size == 1) {
        for (int n = 0; n < d_chips; ++n) {
            count += differs(segment[n]);
        }
        return count;
    }
    for (int n = 0; n < d_chips; ++n, segment += d_chip_size) {
        count += static_cast<int>(std::any_of(segment, segment + d_chip_size, differs));
    }
    return count;
}

void gate::follow_floor(float recent)
{
    if (d_segments % epoch_segments == 0) {
        std::copy(d_epoch_floors.begin() + 1, d_epoch_floors.end(), d_epoch_floors.begin());
        d_epoch_floors.back() = d_floor;
        d_past_floor = *std::min_element(d_epoch_floors.begin(), d_epoch_floors.end());
        d_floor = std::numeric_limits<float>::max();
    }
    d_floor = std::min(d_floor, recent);
}

void gate::push(const std::complex<float>* segment)
{
    ++d_segments;
    const float latest = activity(segment);
    d_pairs[ago(0)] = latest + std::exchange(d_last_activity, latest);
    d_chips_off_rest[ago(0)] = d_chips_off_rest[ago(1)] + chips_off_rest(segment);
    follow_floor((d_pairs[ago(0)] + d_pairs[ago(2)]) / 4);
}

void gate::follow_dc(const std::complex<float>* segment)
{
    if (d_pairs[ago(0)] / 2 <= threshold * std::min(d_floor, d_past_floor)) {
        const auto total = std::reduce(segment, segment + segment_size());
        d_idle_dc += dc_step * (total / static_cast<float>(segment_size()) - d_idle_dc);
    }
}

bool gate::has_gap(const std::complex<float>* judged, float most) const
{
    // Wherever in its segment a preamble starts, its long gap lies among these chips.
    std::complex<float> last = 0;
    float last_step = std::numeric_limits<float>::max();
    for (int n = d_chips / 2; n < 2 * d_chips; ++n) {
        const std::complex<float>* first = judged + n * d_chip_size;
        const auto chip = std::accumulate(first, first + d_chip_size, std::complex<float>()) /
                          static_cast<float>(d_chip_size);
        const float step = n > d_chips / 2 ? std::norm(chip - last) : last_step;
        if (step < most - last_step) {
            return true;
        }
        last = chip;
        last_step = step;
    }
    return false;
}

gate::verdict gate::judge_squitter(const std::complex<float>* judged) const
{
    const float early = half_activity(delay - last_covered + half);
    const float late = half_activity(delay - last_covered);
    if (admits_reply() && covered(delay - last_covered)) {
        return verdict::open;
    }
    const float usual = (early + late) / (2 * half);
    const float beside = std::max({d_pairs[ago(0)], d_pairs[ago(2)], d_pairs[ago(4)],
                                   d_pairs[ago(delay)], d_pairs[ago(delay + 2)]}) /
                         2;
    const bool hemmed_in = beside > threshold * usual &&
                           std::max(early, late) < threshold * std::min(early, late) &&
                           has_gap(judged, gap_share * usual);
    return hemmed_in ? verdict::if_clean : verdict::shut;
}

bool gate::admits_reply() const
{
    return covered(delay - last_covered + half);
}

inline float gate::half_activity(int end) const
{
    return d_pairs[ago(end)] + d_pairs[ago(end + 2)] + d_pairs[ago(end + 4)];
}

inline bool gate::covered(int end) const
{
    const auto restless =
        static_cast<int>(d_chips_off_rest[ago(end)] - d_chips_off_rest[ago(end + half)]);
    return half_activity(end) > half * threshold * std::min(d_floor, d_past_floor) &&
           restless >= least_off_rest * half * d_chips;
}

float gate::noise() const
{
    return std::min(d_floor, d_past_floor) / floor_per_noise;
}

void gate::report_noise(float power)
{
    d_floor = std::min(d_floor, floor_per_noise * power);
}

} // namespace gr::ppmeq::dsp::mode_s
