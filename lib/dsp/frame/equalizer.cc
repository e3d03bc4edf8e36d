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

//! The rows of feedback that reach back `chips`.
int feedback_rows(const alphabet& set, int chips)
{
    return set.is_ppm() ? chips : ceil_div(chips, set.chips()) * set.order();
}

int future_symbols(const alphabet& set, int channel_chips)
{
    return ceil_div(2 * channel_chips - 1, set.chips());
}

} // namespace

frame_equalizer::frame_equalizer(const alphabet& set, const frame_tracker& tracker, int max_chips)
    : d_set(set),
      d_rails(set.is_complex() ? 2 : 1),
      d_channel_chips(tracker.channel_chips()),
      d_kernel(set.order(),
               d_rails * (set.chips() + d_channel_chips),
               feedback_rows(set, d_channel_chips - 1)),
      d_solver(d_kernel, future_symbols(set, d_channel_chips) * set.order()),
      d_channel(tracker.channel()),
      d_offsets(d_channel.count() * d_channel_chips),
      d_correlation(d_channel_chips),
      d_matched(2 * padded(max_chips + d_channel_chips)),
      d_part(d_matched.size())
{
}

std::complex<float> frame_equalizer::correlation(int lag) const
{
    if (std::abs(lag) >= d_channel_chips) {
        return 0;
    }
    return lag >= 0 ? d_correlation[lag] : std::conj(d_correlation[-lag]);
}

bool frame_equalizer::solve(const frame_tracker& tracker)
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
    describe_window(tracker.noise() + least_noise * d_correlation[0].real());
    return d_solver.solve(d_kernel);
}

//! After the matched filter, both a pulse and the noise have the channel's autocorrelation.
void frame_equalizer::describe_window(double noise)
{
    const int order = d_set.order();
    const int window = d_kernel.window();
    const int last = order * (1 + future_symbols(d_set, d_channel_chips));
    for (int index = -d_kernel.feedback_chips(); index < last; ++index) {
        const int symbol = (index % order + order) % order;
        double* response = d_solver.response(index);
        std::fill_n(response, window, 0.0);
        for (const pulse& part : d_set[symbol]) {
            const int chip = (index - symbol) / order * d_set.chips() + part.position;
            const int end = std::min(window / d_rails, chip + d_channel_chips);
            for (int i = std::max(0, chip + 1 - d_channel_chips); i < end; ++i) {
                if (d_rails == 1) {
                    response[i] += d_correlation[std::abs(i - chip)].real() * part.value.real();
                } else {
                    const std::complex<float> value = correlation(i - chip) * part.value;
                    response[2 * i] += value.real();
                    response[2 * i + 1] += value.imag();
                }
            }
        }
    }
    const int shift = d_rails - 1;
    for (int column = 0; column < window; ++column) {
        for (int row = column; row < window; ++row) {
            const std::complex<float> value = correlation((row >> shift) - (column >> shift));
            const int turn = (row & shift) - (column & shift);
            d_solver.noise(row, column) = noise * (turn == 0 ? value.real() : turn * value.imag());
        }
        d_solver.noise(column, column) *= 1 + white_share;
    }
}

void frame_equalizer::follow(const frame_tracker& tracker)
{
    const planes& now = tracker.channel();
    const float solved = d_correlation[0].real();
    const float moved = energy(now, 0, d_channel_chips) + solved -
                        2 * real_inner(now, d_channel, 0, d_channel_chips);
    const float uncertainty = tracker.noise() * d_offsets.size() / 96;
    if (moved > uncertainty + 0.002F * solved) {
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
    for (int rail = 0; rail < d_rails; ++rail) {
        float* out = d_rails == 1 ? d_matched.data() : d_part.data();
        weighted_sum(out, chips, samples[0], d_offsets.data(), d_taps[rail].data(),
                     d_offsets.size());
        for (int i = 0; d_rails == 2 && i < chips; ++i) {
            d_matched[2 * i + rail] = out[i];
        }
    }
}

float frame_equalizer::decide(const planes& samples,
                              pulse_train& pulses,
                              uint8_t* symbols,
                              float* metrics)
{
    filter(samples, pulses.chips() + d_channel_chips);

    // Earlier pulses need not be symbols of this set, so they are cancelled ahead of the DFE.
    for (size_t k = 0; k < pulses.positions().size(); ++k) {
        const int position = pulses.positions()[k];
        for (int i = 0; i - position < d_channel_chips; ++i) {
            const std::complex<float> echo = d_correlation[i - position] * pulses.value(k);
            d_matched[d_rails * i] -= echo.real();
            if (d_rails == 2) {
                d_matched[2 * i + 1] -= echo.imag();
            }
        }
    }
    dfe_job job;
    job.window = d_matched.data();
    job.hop = d_rails * d_set.chips();
    job.count = pulses.chips() / d_set.chips();
    job.symbols = symbols;
    job.metrics = metrics;
    d_kernel.clear_history();
    d_kernel.clear_errors();
    d_kernel.run(job);
    pulses.add(d_set, symbols);

    // No linear filter can tell a pair of opposite symbols from another pair, nor does it need to.
    const float unseen = d_set.is_biorthogonal() ? 0.5F - 1.0F / d_set.order() : 0;
    return std::max(0.0F, d_kernel.squared_error() - unseen * job.count);
}

void frame_equalizer::slice(const planes& samples, int count, uint8_t* symbols, float* metrics)
{
    const int order = d_set.order();
    const int phases = d_channel.phases();
    const auto chip_energy = [&](int k) {
        return std::norm(d_channel.sample(k)) + std::norm(d_channel.sample(k + phases - 1));
    };
    int best = 0;
    for (int k = 0; k + phases <= d_channel_chips * phases; ++k) {
        best = chip_energy(k) > chip_energy(best) ? k : best;
    }
    for (int n = 0; n < count; ++n) {
        float* row = metrics != nullptr ? metrics + n * order : d_part.data();
        for (int s = 0; s < order; ++s) {
            row[s] = 0;
            for (const pulse& part : d_set[s]) {
                const int first = (n * d_set.chips() + part.position) * phases;
                for (int k = best; k < best + phases; ++k) {
                    row[s] += std::real(std::conj(part.value * d_channel.sample(k)) *
                                        samples.sample(first + k));
                }
            }
        }
        symbols[n] = std::max_element(row, row + order) - row;
    }
}

} // namespace gr::ppmeq::dsp
