// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/frame/matched_filter.h"

namespace gr::ppmeq::dsp
{
namespace
{

// A design never counts on less noise than an Es/N0 of 37 dB, nor on a perfect spectral null: the
// model is not that exact.
constexpr double least_noise = 1e-4;
constexpr double white_share = 2e-3;

} // namespace

matched_filter::matched_filter(int rails, const frame_tracker& tracker, int max_chips)
    : d_rails(rails),
      d_channel_chips(tracker.channel_chips()),
      d_channel(tracker.channel()),
      d_offsets(d_channel.count() * d_channel_chips),
      d_correlation(d_channel_chips),
      d_output(2 * padded(max_chips)),
      d_part(padded(max_chips))
{
}

std::complex<float> matched_filter::correlation(int lag) const
{
    if (std::abs(lag) >= d_channel_chips) {
        return 0;
    }
    return lag >= 0 ? d_correlation[lag] : std::conj(d_correlation[-lag]);
}

void matched_filter::match(const frame_tracker& tracker)
{
    // conj(h) y has the real part hI yI + hQ yQ, and the imaginary part hI yQ - hQ yI.
    d_channel = tracker.channel();
    std::fill(d_correlation.begin(), d_correlation.end(), 0.0F);
    for (int rail = 0; rail < d_rails; ++rail) {
        d_taps[rail].resize(d_offsets.size());
        for (int p = 0; p < d_channel.count(); ++p) {
            float* taps = &d_taps[rail][p * d_channel_chips];
            const float sign = rail == 1 && p % 2 == 0 ? -1 : 1;
            std::transform(d_channel[p ^ rail], d_channel[p ^ rail] + d_channel_chips, taps,
                           [sign](float tap) { return sign * tap; });
            for (int lag = 0; lag < d_channel_chips; ++lag) {
                const float part = dot(taps, d_channel[p] + lag, d_channel_chips - lag);
                d_correlation[lag] +=
                    rail == 0 ? std::complex<float>(part) : std::complex<float>(0, part);
            }
        }
    }
    d_noise = tracker.noise() + least_noise * d_correlation[0].real();
}

bool matched_filter::is_stale(const frame_tracker& tracker) const
{
    const planes& now = tracker.channel();
    const float matched = d_correlation[0].real();
    const float moved = energy(now, 0, d_channel_chips) + matched -
                        2 * real_inner(now, d_channel, 0, d_channel_chips);
    const float uncertainty = tracker.noise() * d_offsets.size() / 96;
    return moved > uncertainty + 0.002F * matched;
}

// After the filter, both a pulse and the noise have the channel's autocorrelation.
void matched_filter::add_response(const pulse& part, double* window, int size) const
{
    const int end = std::min(size / d_rails, part.position + d_channel_chips);
    for (int i = std::max(0, part.position + 1 - d_channel_chips); i < end; ++i) {
        if (d_rails == 1) {
            window[i] += d_correlation[std::abs(i - part.position)].real() * part.value.real();
        } else {
            const std::complex<float> value = correlation(i - part.position) * part.value;
            window[2 * i] += value.real();
            window[2 * i + 1] += value.imag();
        }
    }
}

double matched_filter::noise(int row, int column) const
{
    const int shift = d_rails - 1;
    const std::complex<float> value = correlation((row >> shift) - (column >> shift));
    const int turn = (row & shift) - (column & shift);
    return d_noise * (turn == 0 ? value.real() : turn * value.imag()) *
           (row == column ? 1 + white_share : 1);
}

const float* matched_filter::apply(const planes& samples, int chips, const pulse_train* cancelled)
{
    for (int p = 0; p < samples.count(); ++p) {
        for (int lag = 0; lag < d_channel_chips; ++lag) {
            d_offsets[p * d_channel_chips + lag] = p * samples.stride() + lag;
        }
    }
    for (int rail = 0; rail < d_rails; ++rail) {
        float* out = d_rails == 1 ? d_output.data() : d_part.data();
        weighted_sum(out, chips, samples[0], d_offsets.data(), d_taps[rail].data(),
                     d_offsets.size());
        for (int i = 0; d_rails == 2 && i < chips; ++i) {
            d_output[2 * i + rail] = out[i];
        }
    }
    for (size_t k = 0; cancelled != nullptr && k < cancelled->positions().size(); ++k) {
        const int position = cancelled->positions()[k];
        for (int i = 0; i - position < d_channel_chips; ++i) {
            const std::complex<float> echo = d_correlation[i - position] * cancelled->value(k);
            d_output[d_rails * i] -= echo.real();
            if (d_rails == 2) {
                d_output[2 * i + 1] -= echo.imag();
            }
        }
    }
    return d_output.data();
}

} // namespace gr::ppmeq::dsp
