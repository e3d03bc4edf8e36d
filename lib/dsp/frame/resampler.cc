// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/frame/resampler.h"

#include <cmath>

namespace gr::ppmeq::dsp
{
namespace
{

// Output samples under the window: errors stay near -45 dB over the band of an RRC pulse.
constexpr int span = 12;

} // namespace

resampler::resampler(int sps)
    : d_sps(sps),
      d_phases(std::min(sps, 2)),
      d_taps(span * sps / d_phases),
      d_table(fractions * d_taps),
      d_offsets(d_taps)
{
    const int centre = d_taps / 2 - 1;
    for (int fraction = 0; fraction < fractions; ++fraction) {
        float* taps = &d_table[fraction * d_taps];
        for (int k = 0; k < d_taps; ++k) {
            const double t =
                (k - centre - static_cast<double>(fraction) / fractions) * d_phases / sps;
            const double window = std::pow(std::cos(M_PI * t / (span + 1)), 2);
            taps[k] = window * (t == 0 ? 1 : std::sin(M_PI * t) / (M_PI * t));
        }
        const float gain = sum(taps, d_taps);
        std::for_each(taps, taps + d_taps, [gain](float& tap) { tap /= gain; });
    }
}

int64_t resampler::needs(int64_t chip, double shift, int count) const
{
    return chip + static_cast<int64_t>(std::ceil(shift)) + count + span / (2 * d_phases) + 1;
}

void resampler::read(
    const sample_store& samples, int64_t chip, double shift, int count, planes& out)
{
    // Counting from well before the first tap keeps every quotient below non-negative.
    const int whole = static_cast<int>(std::floor(shift)) - span;
    d_noise_share = 0;
    for (int phase = 0; phase < d_phases; ++phase) {
        const int fine = std::lround((shift - whole + static_cast<double>(phase) / d_phases) *
                                     d_sps * fractions);
        const float* taps = &d_table[fine % fractions * d_taps];
        const int first = fine / fractions - (d_taps / 2 - 1);
        for (int k = 0; k < d_taps; ++k) {
            d_offsets[k] = samples.offset((first + k) % d_sps, 0) + (first + k) / d_sps;
        }
        const float* base = samples.at(chip + whole);
        for (int rail = 0; rail < 2; ++rail) {
            const bool present = rail < samples.rails();
            weighted_sum(out[2 * phase + rail], count,
                         base + (present ? samples.offset(0, rail) : 0), d_offsets.data(), taps,
                         present ? d_taps : 0);
        }
        d_noise_share += dot(taps, taps, d_taps) * d_sps / (d_phases * d_phases);
    }
}

} // namespace gr::ppmeq::dsp
