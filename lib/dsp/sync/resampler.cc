// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/sync/resampler.h"

#include "dsp/core/checks.h"
#include "dsp/core/sinc_table.h"

namespace gr::ppmeq::dsp
{

// The filter's length in output samples. Errors stay near -45 dB over the band of an RRC pulse.
constexpr int span = 12;

resampler::resampler(int sps)
    : d_sps(check_range("sps", sps, 1, sample_store::max_sps)),
      d_phases(std::min(sps, 2)),
      d_taps(span * sps / d_phases),
      d_offsets(d_taps + sps),
      d_weights(2 * d_offsets.size())
{
    const double bandwidth = static_cast<double>(d_phases) / sps;
    d_table = sinc_table(fractions, d_taps, bandwidth, [bandwidth](double t) {
        return std::pow(std::cos(M_PI * bandwidth * t / (span + 1)), 2);
    });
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
    // The phases read nearly the same samples, so they share one list of them.
    const std::array<float*, 2> weights{d_weights.data(), &d_weights[d_offsets.size()]};
    std::fill(d_weights.begin(), d_weights.end(), 0.0F);
    int first = 0;
    int used = 0;
    d_noise_share = 0;
    for (int phase = 0; phase < d_phases; ++phase) {
        const int fine = std::lround((shift - whole + static_cast<double>(phase) / d_phases) *
                                     d_sps * fractions);
        const float* taps = &d_table[fine % fractions * d_taps];
        const int start = fine / fractions - (d_taps / 2 - 1);
        first = phase == 0 ? start : first;
        used = start - first + d_taps;
        std::copy_n(taps, d_taps, weights[phase] + (start - first));
        d_noise_share += dot(taps, taps, d_taps) * d_sps / (d_phases * d_phases);
    }
    for (int k = 0; k < used; ++k) {
        d_offsets[k] = k < d_sps ? samples.offset((first + k) % d_sps, 0) + (first + k) / d_sps
                                 : d_offsets[k - d_sps] + 1;
    }
    for (int rail = 0; rail < 2; ++rail) {
        const bool present = rail < samples.rails();
        const float* base = samples.at(chip + whole) + (present ? samples.offset(0, rail) : 0);
        if (d_phases == 2) {
            weighted_sums({out[rail], out[2 + rail]}, count, base, d_offsets.data(),
                          {weights[0], weights[1]}, present ? used : 0);
        } else {
            weighted_sum(out[rail], count, base, d_offsets.data(), weights[0], present ? used : 0);
        }
    }
}

} // namespace gr::ppmeq::dsp
