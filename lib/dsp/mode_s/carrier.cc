// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/mode_s/carrier.h"

#include "dsp/core/vector_ops.h"

#include <algorithm>

namespace gr::ppmeq::dsp::mode_s
{
namespace
{

constexpr int fft_size = 2 * burst_size;
constexpr int max_bin = static_cast<int>(fft_size * 1e6 / grid_rate); // transponders: +-1 MHz

// The phase is measured in blocks of 8 us, and averaged over four of them.
constexpr int block = 16 * sps;
constexpr int blocks = burst_size / block;

//! The sum of a conj(b) over `count` samples from `first`.
std::complex<float> correlate(const burst& a, const burst& b, int first, int count)
{
    const auto product = [&](int of_a, int of_b) {
        return dot(&a[of_a][first], &b[of_b][first], count);
    };
    return {product(0, 0) + product(1, 1), product(1, 0) - product(0, 1)};
}

} // namespace

carrier::carrier() : d_fft(fft_size)
{
    std::fill_n(d_fft.get_inbuf(), fft_size, 0);
}

void carrier::acquire(const burst& samples, int bits)
{
    d_end = bit_sample(bits);
    std::complex<float>* in = d_fft.get_inbuf();
    for (int n = lead; n < d_end; ++n) {
        in[n] = {samples[0][n], samples[1][n]};
    }
    std::fill(in + d_end, in + burst_size, 0);
    lock_to_peak(samples);
}

void carrier::acquire(const burst& samples, const symbols& decided, int bits)
{
    d_end = bit_sample(bits);
    std::complex<float>* in = d_fft.get_inbuf();
    std::fill(in + lead, in + burst_size, 0);
    for (int bit = 0; bit < bits; ++bit) {
        const int n = bit_sample(bit) + sps * decided[bit];
        in[n] = {samples[0][n], samples[1][n]};
    }
    lock_to_peak(samples);
}

void carrier::lock_to_peak(const burst& samples)
{
    d_fft.execute();
    const std::complex<float>* spectrum = d_fft.get_outbuf();
    const auto power = [&](int bin) { return std::norm(spectrum[(bin + fft_size) % fft_size]); };
    int peak = 0;
    float peak_power = 0;
    for (int bin = -max_bin; bin <= max_bin; ++bin) {
        if (power(bin) > peak_power) {
            peak = bin;
            peak_power = power(bin);
        }
    }
    const float below = std::sqrt(power(peak - 1));
    const float above = std::sqrt(power(peak + 1));
    const float curvature = 2 * std::sqrt(peak_power) - below - above;
    const float shift = curvature > 0 ? std::clamp((above - below) / curvature, -1.0F, 1.0F) : 0;
    d_frequency = (peak + shift / 2.0) / fft_size;
    d_dc = 0;
    phasors(d_oscillator[0].data(), d_oscillator[1].data(), 0, -2 * M_PI * d_frequency, burst_size);
    remove(samples);
}

void carrier::refine(const burst& samples, const channel& fitted)
{
    d_dc += correlate(fitted.residual(), d_oscillator, 0, burst_size) /
            static_cast<float>(fitted.fitted_samples());

    std::array<std::complex<float>, blocks + 2> errors{};
    for (int b = 0; b * block < d_end; ++b) {
        errors[b + 1] =
            correlate(fitted.model(), d_baseband, b * block, std::min(block, d_end - b * block));
    }
    std::array<std::complex<float>, blocks + 1> turns{}; // at the blocks' edges
    for (int edge = 0; edge <= blocks; ++edge) {
        std::complex<float> error = errors[edge] + errors[edge + 1];
        error += 0.5F * (errors[std::max(edge - 1, 0)] + errors[std::min(edge + 2, blocks + 1)]);
        const float size = std::sqrt(std::norm(error));
        turns[edge] = size > 0 ? error / size : 1;
    }
    for (int b = 0; b < blocks; ++b) {
        const std::complex<float> slope = (turns[b + 1] - turns[b]) / static_cast<float>(block);
        float* i = &d_oscillator[0][b * block];
        float* q = &d_oscillator[1][b * block];
        for (int n = 0; n < block; ++n) {
            const float turn_i = turns[b].real() + n * slope.real();
            const float turn_q = turns[b].imag() + n * slope.imag();
            const float turned_i = i[n] * turn_i - q[n] * turn_q;
            q[n] = i[n] * turn_q + q[n] * turn_i;
            i[n] = turned_i;
        }
    }
    remove(samples);
}

void carrier::remove(const burst& samples)
{
    mix(d_baseband[0].data(), d_baseband[1].data(), samples[0].data(), samples[1].data(), d_dc,
        d_oscillator[0].data(), d_oscillator[1].data(), 1, burst_size);
}

} // namespace gr::ppmeq::dsp::mode_s
