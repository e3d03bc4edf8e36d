// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/mode_s/demodulator.h"

#include "dsp/mode_s/parity.h"

namespace gr::ppmeq::dsp::mode_s
{

constexpr int max_passes = 3;

float normalize(const float* i, const float* q, const preamble& start, burst& out)
{
    const float level = std::sqrt(start.pulse_power);
    const std::complex<float> dc = start.dc;
    for (int n = 0; n < burst_size; ++n) {
        out[0][n] = (i[n] - dc.real()) / level;
        out[1][n] = (q[n] - dc.imag()) / level;
    }
    return level;
}

void take_envelope(const burst& samples, burst& out)
{
    for (int n = 0; n < burst_size; ++n) {
        out[0][n] = std::sqrt(std::norm(std::complex(samples[0][n], samples[1][n])));
    }
}

demodulated
measure(const symbols& decided, const channel& fitted, const carrier& locked, float level)
{
    // An envelope shows only the half of the noise that is in phase with the pulses.
    const float noise = fitted.noise_correlation(0).real() * (fitted.planes() == 1 ? 2 : 1);
    return {pack(decided, fitted.bits()),
            fitted.peak(),
            fitted.energy() * level * level,
            noise * level * level,
            locked.frequency(),
            fitted.fine_peak(),
            fitted.mean_power() * level * level,
            fitted.bits()};
}

std::optional<demodulated> demodulator::run(const float* i, const float* q, const preamble& start)
{
    const float level = normalize(i, q, start, d_samples);
    d_carrier.acquire(d_samples);
    d_coherent.fitted.fit_preamble(d_carrier.baseband());
    if (iterate(d_coherent, d_carrier.baseband()) == outcome::valid) {
        return conclude(d_coherent, level);
    }

    take_envelope(d_samples, d_magnitudes);
    d_envelope.fitted.fit_preamble(d_magnitudes);
    const outcome from_envelope = iterate(d_envelope, d_magnitudes);
    if (from_envelope == outcome::other_format) {
        return std::nullopt;
    }
    d_carrier.acquire(d_samples, d_symbols);
    if (from_envelope == outcome::valid) {
        return conclude(d_envelope, level);
    }

    refit(d_coherent);
    if (iterate(d_coherent, d_carrier.baseband()) == outcome::valid) {
        return conclude(d_coherent, level);
    }
    return std::nullopt;
}

demodulator::outcome demodulator::iterate(branch& path, const burst& samples)
{
    for (int pass = 0; pass < max_passes; ++pass) {
        const symbols before = d_symbols;
        if (pass > 0) {
            refit(path);
        }
        if (!path.dfe.run(samples, path.fitted, d_symbols)) {
            return outcome::other_format;
        }
        const frame_bytes bytes = pack(d_symbols);
        if (const int format = bytes[0] >> 3; format != 17 && format != 18) {
            return outcome::other_format;
        }
        if (pass > 0 && d_symbols == before) {
            break;
        }
        ++d_crc_trials;
        if (remainder(bytes, frame_bits) == 0) {
            return outcome::valid;
        }
    }
    return outcome::damaged;
}

void demodulator::refit(branch& path)
{
    if (&path == &d_envelope) {
        path.fitted.fit(d_magnitudes, d_symbols);
        return;
    }
    path.fitted.fit(d_carrier.baseband(), d_symbols);
    d_carrier.refine(d_samples, path.fitted);
    path.fitted.fit_again(d_carrier.baseband());
}

demodulated demodulator::conclude(branch& path, float level)
{
    refit(path);
    return measure(d_symbols, path.fitted, d_carrier, level);
}

} // namespace gr::ppmeq::dsp::mode_s
