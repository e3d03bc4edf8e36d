// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/sync/matched_filter.h"

#include <numeric>

namespace gr::ppmeq::dsp
{

// The channel model is not exact, so a design assumes an Es/N0 of at most 37 dB, and adds a little
// white noise in case the channel seems to have a perfect spectral null.
constexpr double least_noise = 1e-4;
constexpr double white_share = 2e-3;

matched_filter::matched_filter(int rails, const channel_tracker& tracker, int max_chips)
    : d_rails(rails),
      d_channel_chips(tracker.channel_chips()),
      d_lags(rails == 2 ? d_channel_chips : ceil_div(d_channel_chips, 2)),
      d_channel(tracker.channel().phases(), d_channel_chips, d_channel_chips),
      d_offsets(d_channel.count() * d_lags),
      d_correlation(1, d_channel_chips),
      d_scratch(static_cast<size_t>(2) * d_channel_chips * d_channel.phases()),
      d_sums(1, max_chips + d_lags),
      d_output(2 * padded(max_chips))
{
    for (int k = 0; k < 2; ++k) {
        d_taps[k].resize(d_offsets.size());
        d_response[k].resize(rails * (2 * d_channel_chips - 1));
        d_covariance[k].reserve(rails * (d_channel_chips + noise_colour::chips));
    }
}

/*
 * conj(h) y has the real part hI yI + hQ yQ, and the imaginary part hI yQ - hQ yI. These are two
 * sums over the same samples. The real part alone is split into its early and its late lags.
 */
void matched_filter::match(const channel_tracker& tracker)
{
    for (int p = 0; p < d_channel.count(); ++p) {
        std::copy_n(tracker.channel()[p], d_channel_chips, d_channel[p]);
    }
    for (int p = 0; p < d_channel.count(); ++p) {
        const float* second = d_rails == 2 ? d_channel[p ^ 1] : d_channel[p] + d_lags;
        const float sign = d_rails == 2 && p % 2 == 0 ? -1 : 1;
        for (int lag = 0; lag < d_lags; ++lag) {
            d_taps[0][p * d_lags + lag] = d_channel[p][lag];
            d_taps[1][p * d_lags + lag] = sign * second[lag];
        }
    }

    const float* correlation = apply(d_channel, d_channel_chips, nullptr);
    const int middle = d_channel_chips - 1;
    for (int lag = 0; lag < d_channel_chips; ++lag) {
        const float real = correlation[d_rails * lag];
        const float imaginary = d_rails == 2 && lag > 0 ? correlation[2 * lag + 1] : 0;
        d_correlation.set_sample(lag, {real, imaginary});
        for (const int side : {-1, 1}) {
            const int i = d_rails * (middle + side * lag);
            d_response[0][i] = real;
            if (d_rails == 2) {
                d_response[0][i + 1] = side * imaginary;
                d_response[1][i] = -side * imaginary;
                d_response[1][i + 1] = real;
            }
        }
    }
    d_noise = tracker.noise() + least_noise * d_correlation[0][0];
    if (!tracker.colour().is_white()) {
        match_colour(tracker.colour());
        return;
    }
    // After the filter, white noise has the channel's autocorrelation, as a pulse has.
    for (int rail = 0; rail < d_rails; ++rail) {
        d_covariance[rail].assign(d_response[rail].begin() + d_rails * middle,
                                  d_response[rail].end());
    }
}

//! Convolves the autocorrelations of the channel and of the noise.
void matched_filter::match_colour(const noise_colour& colour)
{
    const int phases = d_channel.phases();
    const int taps = d_channel_chips * phases;
    std::complex<float>* const channel = d_scratch.data();
    std::complex<float>* const own = channel + taps;
    for (int k = 0; k < taps; ++k) {
        channel[k] = d_channel.sample(k);
    }
    for (int lag = 0; lag < taps; ++lag) {
        own[lag] = 0;
        for (int k = 0; k + lag < taps; ++k) {
            own[lag] += std::conj(channel[k]) * channel[k + lag];
        }
    }
    const int chips = d_channel_chips + noise_colour::chips;
    for (int rail = 0; rail < d_rails; ++rail) {
        d_covariance[rail].assign(static_cast<size_t>(d_rails) * chips, 0.0);
    }
    for (int lag = 1 - noise_colour::chips * phases; lag < noise_colour::chips * phases; ++lag) {
        const std::complex<float> noise = colour.at(lag);
        for (int chip = 0; chip * phases - lag < taps; ++chip) {
            const int rest = chip * phases - lag;
            if (rest <= -taps) {
                continue;
            }
            const std::complex<float> term = noise * (rest < 0 ? std::conj(own[-rest]) : own[rest]);
            d_covariance[0][d_rails * chip] += term.real();
            if (d_rails == 2) {
                d_covariance[0][2 * chip + 1] += term.imag();
                d_covariance[1][2 * chip] -= term.imag();
                d_covariance[1][2 * chip + 1] += term.real();
            }
        }
    }
}

bool matched_filter::is_stale(const channel_tracker& tracker) const
{
    const planes& now = tracker.channel();
    const float matched = d_correlation[0][0];
    const float moved = energy(now, 0, d_channel_chips) + matched -
                        2 * real_inner(now, d_channel, 0, d_channel_chips);
    const float uncertainty = tracker.noise() * now.count() * d_channel_chips / 96;
    const float noise = tracker.noise() + least_noise * matched;
    return moved > std::min(uncertainty, 0.06F * matched) + 0.002F * matched ||
           noise > 3 * d_noise || 3 * noise < d_noise;
}

void matched_filter::add_scaled_response(
    int position, int rail, double scale, double* window, int size) const
{
    const std::vector<double>& response = d_response[rail];
    const int first = d_rails * (position + 1 - d_channel_chips);
    const int end = scale == 0 ? 0 : std::min<int>(size, first + response.size());
    for (int i = std::max(0, first); i < end; ++i) {
        window[i] += scale * response[i - first];
    }
}

void matched_filter::add_response(const pulse& part, double* window, int size) const
{
    add_scaled_response(part.position, 0, part.value.real(), window, size);
    if (d_rails == 2) {
        add_scaled_response(part.position, 1, part.value.imag(), window, size);
    }
}

void matched_filter::noise(int column, double* covariance, int size) const
{
    const std::vector<double>& response = d_covariance[column % d_rails];
    const int own = column % d_rails;
    const int count = std::min<int>(size - column, response.size() - own);
    double* end = std::transform(&response[own], &response[own] + count, covariance + column,
                                 [noise = d_noise](double value) { return noise * value; });
    std::fill(end, covariance + size, 0.0);
    covariance[column] *= 1 + white_share;
}

const float* matched_filter::apply(const planes& samples, int chips, const pulse_train* cancelled)
{
    for (int p = 0; p < samples.count(); ++p) {
        std::iota(&d_offsets[p * d_lags], &d_offsets[p * d_lags] + d_lags, p * samples.stride());
    }
    float* const real = d_sums[0];
    float* const second = d_sums[1];
    weighted_sums({real, second}, d_rails == 2 ? chips : chips + d_lags, samples[0],
                  d_offsets.data(), {d_taps[0].data(), d_taps[1].data()}, d_offsets.size());
    if (d_rails == 1) {
        add_scaled(real, real, 1, second + d_lags, chips);
    }
    for (size_t k = 0; cancelled != nullptr && k < cancelled->positions().size(); ++k) {
        const int age = -cancelled->positions()[k];
        for (int i = 0; age > 0 && i + age < d_channel_chips; ++i) {
            const std::complex<float> value = cancelled->value(k);
            const float along = d_correlation[0][i + age], across = d_correlation[1][i + age];
            real[i] -= along * value.real() - across * value.imag();
            second[i] -= along * value.imag() + across * value.real();
        }
    }
    if (d_rails == 1) {
        return real;
    }
    for (int i = 0; i < chips; ++i) {
        d_output[2 * i] = real[i];
        d_output[2 * i + 1] = second[i];
    }
    return d_output.data();
}

} // namespace gr::ppmeq::dsp
