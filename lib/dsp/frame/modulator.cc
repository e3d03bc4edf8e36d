// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/frame/modulator.h"

#include "dsp/core/checks.h"
#include "dsp/sync/sample_store.h"

namespace gr::ppmeq::dsp
{

frame_modulator::frame_modulator(std::shared_ptr<const payload_format> set,
                                 int sps,
                                 std::vector<float> shape,
                                 int gap,
                                 float amplitude,
                                 format::code_rate fec)
    : d_set(std::move(set)),
      d_fec(fec),
      d_sps(check_range("sps", sps, 1, sample_store::max_sps)),
      d_pulse(std::move(shape)),
      d_gap(check_range("gap", gap, 0, 1 << 24))
{
    check_range("the number of pulse_taps", d_pulse.size(), 1, 64 * sps);
    for (int phase = 0; phase < sps; ++phase) {
        float above = 0;
        float below = 0;
        for (size_t k = phase; k < d_pulse.size(); k += sps) {
            check_range("each of pulse_taps", d_pulse[k], -1e12, 1e12);
            (d_pulse[k] > 0 ? above : below) += d_pulse[k];
        }
        // Only the chips of PPM are never negative.
        d_peak = std::max({d_peak, above, -below, d_set->is_ppm() ? 0 : above - below});
    }
    check_range("the peak of pulse_taps", d_peak, 1e-12, 1e15);
    set_amplitude(amplitude);
}

void frame_modulator::set_amplitude(float amplitude)
{
    d_amplitude = check_range("amplitude", amplitude, 0, 1);
}

void frame_modulator::start(const std::vector<uint8_t>& payload)
{
    d_pulses = format::pulses(payload, *d_set, d_fec);
    const int64_t chips = format::frame_chips(payload.size(), *d_set, d_fec) + d_gap;
    const int tail = std::max<int>(0, d_pulse.size() - 1) / d_sps; // in whole chips
    d_length = (chips + tail) * d_sps;
    d_done = 0;
    // A code's chips can exceed the preamble's. The worst case is rare, so each frame is scaled.
    float largest = 1;
    for (const pulse& chip : d_pulses) {
        largest = std::max(largest, std::norm(chip.value) - 1e-6F);
    }
    d_gain = d_amplitude / (d_peak * std::sqrt(largest));
}

} // namespace gr::ppmeq::dsp
