// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/frame/equalizer.h"

namespace gr::ppmeq::dsp
{
namespace
{

// The design never counts on less noise than an Es/N0 of 37 dB, nor on a perfect spectral null:
// the model is not that exact.
constexpr double least_noise = 1e-4;
constexpr double white_share = 2e-3;

} // namespace

frame_equalizer::frame_equalizer(int order, const frame_tracker& tracker, int max_chips)
    : d_channel_chips(tracker.channel_chips()),
      d_kernel(order, order + d_channel_chips, d_channel_chips - 1),
      d_solver(d_kernel, 2 * d_channel_chips - 1),
      d_channel(tracker.channel()),
      d_taps(d_channel.count() * d_channel_chips),
      d_offsets(d_taps.size()),
      d_correlation(d_channel_chips),
      d_matched(padded(max_chips + d_channel_chips))
{
}

float frame_equalizer::correlation(int lag) const
{
    return std::abs(lag) < d_channel_chips ? d_correlation[std::abs(lag)] : 0;
}

bool frame_equalizer::solve(const frame_tracker& tracker)
{
    d_channel = tracker.channel();
    std::fill(d_correlation.begin(), d_correlation.end(), 0.0F);
    for (int p = 0; p < d_channel.count(); ++p) {
        std::copy_n(d_channel[p], d_channel_chips, &d_taps[p * d_channel_chips]);
        for (int lag = 0; lag < d_channel_chips; ++lag) {
            d_correlation[lag] += dot(d_channel[p], d_channel[p] + lag, d_channel_chips - lag);
        }
    }

    // After the matched filter, both the pulse and the noise have the channel's autocorrelation.
    const int window = d_kernel.window();
    for (int chip = 1 - d_channel_chips; chip < window + d_channel_chips - 1; ++chip) {
        double* response = d_solver.response(chip);
        for (int i = 0; i < window; ++i) {
            response[i] = correlation(i - chip);
        }
    }
    const double noise = tracker.noise() + least_noise * correlation(0);
    for (int column = 0; column < window; ++column) {
        for (int row = column; row < window; ++row) {
            d_solver.noise(row, column) = noise * correlation(row - column);
        }
        d_solver.noise(column, column) *= 1 + white_share;
    }
    return d_solver.solve(d_kernel);
}

void frame_equalizer::follow(const frame_tracker& tracker)
{
    const planes& now = tracker.channel();
    const float moved = energy(now, 0, d_channel_chips) + correlation(0) -
                        2 * real_inner(now, d_channel, 0, d_channel_chips);
    const float uncertainty = tracker.noise() * d_taps.size() / 96;
    if (moved > uncertainty + 0.002F * correlation(0)) {
        solve(tracker);
    }
}

void frame_equalizer::filter(const planes& samples, int chips)
{
    for (int p = 0; p < samples.count(); ++p) {
        for (int lag = 0; lag < d_channel_chips; ++lag) {
            d_offsets[p * d_channel_chips + lag] = p * samples.stride() + lag;
        }
    }
    weighted_sum(d_matched.data(), chips, samples[0], d_offsets.data(), d_taps.data(),
                 d_taps.size());
}

float frame_equalizer::decide(const planes& samples,
                              pulse_train& pulses,
                              uint8_t* symbols,
                              float* metrics)
{
    const int order = d_kernel.order();
    filter(samples, pulses.chips() + d_channel_chips);

    // Earlier pulses need not be symbols of this order, so they are cancelled ahead of the DFE.
    for (const int position : pulses.positions()) {
        for (int i = 0; i - position < d_channel_chips; ++i) {
            d_matched[i] -= d_correlation[i - position];
        }
    }
    dfe_job job;
    job.window = d_matched.data();
    job.hop = order;
    job.count = pulses.chips() / order;
    job.symbols = symbols;
    job.metrics = metrics;
    d_kernel.clear_history();
    d_kernel.clear_errors();
    d_kernel.run(job);
    for (int n = 0; n < job.count; ++n) {
        pulses.add(n * order + symbols[n]);
    }
    return d_kernel.squared_error();
}

void frame_equalizer::slice(const planes& samples, int count, uint8_t* symbols, float* metrics)
{
    const int order = d_kernel.order();
    const int phases = d_channel.phases();
    const auto chip_energy = [&](int k) {
        return std::norm(d_channel.sample(k)) + std::norm(d_channel.sample(k + phases - 1));
    };
    int best = 0;
    for (int k = 0; k + phases <= d_channel_chips * phases; ++k) {
        best = chip_energy(k) > chip_energy(best) ? k : best;
    }
    for (int chip = 0; chip < count * order; ++chip) {
        d_matched[chip] = 0;
        for (int k = best; k < best + phases; ++k) {
            d_matched[chip] +=
                std::real(std::conj(d_channel.sample(k)) * samples.sample(chip * phases + k));
        }
    }
    for (int n = 0; n < count; ++n) {
        const float* chips = &d_matched[n * order];
        symbols[n] = std::max_element(chips, chips + order) - chips;
    }
    if (metrics != nullptr) {
        std::copy_n(d_matched.begin(), count * order, metrics);
    }
}

} // namespace gr::ppmeq::dsp
