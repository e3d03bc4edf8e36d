// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/mode_s/demodulator.h"

#include <boost/crc.hpp>

namespace gr::ppmeq::dsp::mode_s
{
namespace
{

constexpr int max_passes = 3;

frame_bytes pack(const symbols& decided)
{
    frame_bytes bytes{};
    for (int bit = 0; bit < frame_bits; ++bit) {
        bytes[bit / 8] |= (decided[bit] == 0 ? 0x80 : 0) >> (bit % 8);
    }
    return bytes;
}

} // namespace

std::optional<demodulated> demodulator::run(const float* i, const float* q, const preamble& start)
{
    const float level = std::sqrt(start.pulse_power);
    for (int n = 0; n < burst_size; ++n) {
        d_samples[0][n] = (i[n] - start.dc.real()) / level;
        d_samples[1][n] = (q[n] - start.dc.imag()) / level;
    }

    d_carrier.acquire(d_samples);
    d_coherent.fitted.fit_preamble(d_carrier.baseband());
    if (iterate(d_coherent, d_carrier.baseband()) == outcome::valid) {
        return measure(d_coherent, level);
    }

    for (int n = 0; n < burst_size; ++n) {
        d_magnitudes[0][n] = std::sqrt(std::norm(std::complex(d_samples[0][n], d_samples[1][n])));
    }
    d_envelope.fitted.fit_preamble(d_magnitudes);
    const outcome from_envelope = iterate(d_envelope, d_magnitudes);
    if (from_envelope == outcome::other_format) {
        return std::nullopt;
    }
    d_carrier.acquire(d_samples, d_symbols);
    if (from_envelope == outcome::valid) {
        return measure(d_envelope, level);
    }

    refit(d_coherent);
    if (iterate(d_coherent, d_carrier.baseband()) == outcome::valid) {
        return measure(d_coherent, level);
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
        // A good frame, parity included, is a multiple of the CRC-24 polynomial.
        if (boost::crc<24, 0xFFF409, 0, 0, false, false>(bytes.data(), bytes.size()) == 0) {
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
    path.fitted.fit(d_carrier.baseband(), d_symbols);
}

demodulated demodulator::measure(branch& path, float level)
{
    refit(path);
    // An envelope shows only the half of the noise that is in phase with the pulses.
    const float noise = path.fitted.noise_correlation(0).real() * (&path == &d_envelope ? 2 : 1);
    return {pack(d_symbols), path.fitted.peak(), path.fitted.energy() * level * level,
            noise * level * level, d_carrier.frequency()};
}

} // namespace gr::ppmeq::dsp::mode_s
