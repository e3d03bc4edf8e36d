// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/mode_s/equalizer.h"

#include <algorithm>

namespace gr::ppmeq::dsp::mode_s
{

// The window, in chips from the first of the bit to decide.
constexpr int window_start = -1;
constexpr int window_end = 6;
constexpr int window_size = sps * (window_end - window_start);
constexpr int feedback_chips = channel::chips_after - window_start;
constexpr int future_chips = window_end + channel::chips_before - 2;

// How many lags of the residual's autocorrelation a fit is long enough to measure.
constexpr int preamble_noise_lags = 3;
constexpr int burst_noise_lags = 8;

// White noise added to the model, as shares of the residual and of the pulse energy. It keeps the
// taps from trusting the empty band of an oversampled or noise-free burst.
constexpr float residual_loading = 0.05F;
constexpr float signal_loading = 1e-4F;

equalizer::equalizer(int planes)
    : d_planes(planes),
      d_kernel(2, planes * window_size, feedback_chips),
      d_solver(d_kernel, future_chips)
{
}

void equalizer::describe_pulses(const channel& fitted)
{
    for (int chip = -feedback_chips; chip < 2 + future_chips; ++chip) {
        double* window = d_solver.response(chip);
        for (int n = 0; n < window_size; ++n) {
            for (int plane = 0; plane < d_planes; ++plane) {
                *window++ = fitted.response(plane, n + sps * (window_start - chip));
            }
        }
    }
}

void equalizer::describe_noise(const channel& fitted)
{
    // A triangular taper keeps the matrix positive definite.
    const int lags =
        fitted.fitted_samples() < 2 * sps * short_bits ? preamble_noise_lags : burst_noise_lags;
    for (int lag = 0; lag < window_size; ++lag) {
        std::complex<float> value = 0;
        if (lag < lags) {
            value = fitted.noise_correlation(lag) * (1 - static_cast<float>(lag) / lags);
        }
        if (lag == 0) {
            value = value.real() * (1 + residual_loading) + signal_loading * fitted.energy();
        }
        for (int column = 0; column + lag < window_size; ++column) {
            const int row = column + lag;
            if (d_planes == 1) {
                d_solver.noise(row, column) = value.real();
                continue;
            }
            d_solver.noise(2 * row, 2 * column) = value.real() / 2;
            d_solver.noise(2 * row + 1, 2 * column + 1) = value.real() / 2;
            d_solver.noise(2 * row + 1, 2 * column) = value.imag() / 2;
            d_solver.noise(2 * row, 2 * column + 1) = -value.imag() / 2;
        }
    }
}

bool equalizer::run(
    const burst& samples, const channel& fitted, symbols& decided, int bits, float* metrics)
{
    describe_pulses(fitted);
    describe_noise(fitted);
    if (!d_solver.solve(d_kernel)) {
        return false;
    }
    for (int plane = 0; plane < d_planes; ++plane) {
        for (int n = 0; n < burst_size; ++n) {
            d_interleaved[d_planes * n + plane] = samples[plane][n] - fitted.constant(plane, n);
        }
        // The taps expect more bits after the last one, so the mean of such bits is put there.
        const int end = bit_sample(bits);
        for (int chip = 0; chip < future_chips; ++chip) {
            for (int n = -sps * channel::chips_before; n < sps * (window_end - 2); ++n) {
                d_interleaved[d_planes * (end + n) + plane] +=
                    fitted.response(plane, n - sps * chip) / 2;
            }
        }
    }
    const int first = lead + sps * (preamble_chips + window_start);
    const int hop = d_planes * sps * 2;
    d_kernel.clear_history(); // the preamble ends in six silent chips
    d_kernel.run({&d_interleaved[d_planes * first], hop, bits, decided.data(), metrics});
    return true;
}

} // namespace gr::ppmeq::dsp::mode_s
