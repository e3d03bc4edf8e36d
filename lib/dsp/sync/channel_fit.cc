// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/sync/channel_fit.h"

#include "dsp/linalg/inverse.h"
#include "dsp/sync/preamble.h"

namespace gr::ppmeq::dsp
{

channel_fit::channel_fit(const std::vector<float>& chips, int channel_chips, int phases)
    : d_channel_chips(channel_chips),
      d_first(std::max(preamble::period_chips, channel_chips)),
      d_pulses(channel_chips, chips.size()),
      d_correlation(phases, channel_chips),
      d_tone_channel(phases, channel_chips)
{
    const int count = chips.size();
    d_pulses.restart(count - d_first);
    for (int chip = d_first - channel_chips + 1; chip < count; ++chip) {
        if (chips[chip] != 0) {
            d_pulses.add(chip - d_first);
        }
    }
    std::vector<double> gram(static_cast<size_t>(channel_chips) * channel_chips);
    for (size_t i = 0; i < gram.size(); ++i) {
        gram[i] = dot(&chips[d_first - i / channel_chips], &chips[d_first - i % channel_chips],
                      d_pulses.chips());
    }
    d_evidence = gram[0] * (1 - gram[0] / d_pulses.chips());
    if (invert_positive_definite(gram, channel_chips)) {
        d_inverse.resize(static_cast<size_t>(channel_chips) * padded(channel_chips));
        for (int row = 0; row < channel_chips; ++row) {
            d_rows.push_back(row * padded(channel_chips));
            std::copy_n(&gram[row * channel_chips], channel_chips, &d_inverse[d_rows[row]]);
        }
    }
}

void channel_fit::solve(const planes& correlation, planes& channel) const
{
    for (int p = 0; p < channel.count(); p += 2) {
        weighted_sums({channel[p], channel[p + 1]}, d_channel_chips, d_inverse.data(),
                      d_rows.data(), {correlation[p], correlation[p + 1]}, d_channel_chips);
    }
}

channel_fit::result
channel_fit::fit(planes& samples, const planes& tone, planes& channel, planes& residual)
{
    const int n = chips();
    d_pulses.correlate(samples, d_correlation);
    solve(d_correlation, channel);

    // The offset comes from the part of the tone that no channel can imitate.
    d_pulses.correlate(tone, d_correlation);
    solve(d_correlation, d_tone_channel);
    const std::complex<float> offset =
        (inner(tone, samples, 0, n) - inner(d_correlation, channel, 0, d_channel_chips)) /
        (energy(tone, 0, n) - real_inner(d_correlation, d_tone_channel, 0, d_channel_chips));
    channel.add(-offset, d_tone_channel, d_channel_chips);
    samples.add(-offset, tone, n);

    d_pulses.subtract(samples, channel, residual);
    const float left = energy(residual, 0, n);
    return {offset, left, energy(samples, 0, n) - left, frequency_error(samples, residual)};
}

//! The slope of the phase by which the samples lead the fit.
double channel_fit::frequency_error(const planes& samples, const planes& residual) const
{
    constexpr int parts = 6;
    const int length = chips() / parts;
    double moment = 0;
    double spread = 0;
    for (int part = 0; part < parts; ++part) {
        const int first = part * length;
        const double time = (part - (parts - 1) / 2.0) * length;
        moment += time * std::arg(energy(samples, first, first + length) -
                                  inner(residual, samples, first, first + length));
        spread += time * time;
    }
    return moment / spread;
}

} // namespace gr::ppmeq::dsp
