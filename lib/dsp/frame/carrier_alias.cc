// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/frame/carrier_alias.h"

#include <cmath>

namespace gr::ppmeq::dsp
{
namespace
{

using complex = std::complex<double>;

//! The energy within 0.3 chip rates of `centre`, of taps at 2 samples per chip.
double energy_near(const std::vector<std::complex<float>>& taps, double centre)
{
    constexpr int points = 24;
    double energy = 0;
    for (int point = -points; point <= points; ++point) {
        const complex turn = std::polar(1.0, M_PI * (centre + 0.3 * point / points));
        complex response = 0;
        for (const complex tap : taps) {
            response = response * turn + tap;
        }
        energy += std::norm(response);
    }
    return energy;
}

} // namespace

void resolve_carrier_alias(frame& result, int sps)
{
    auto& taps = result.channel;
    complex centroid = 0; // its phase is pi times the mean frequency, in chip rates
    for (size_t k = 1; k < taps.size(); ++k) {
        centroid += complex(taps[k]) * std::conj(complex(taps[k - 1]));
    }
    if (sps == 1 || centroid.real() >= 0 || energy_near(taps, 1) <= 2 * energy_near(taps, 0)) {
        return;
    }
    const double chip_rate = 1 / (sps * (1 + 1e-6 * result.clock_offset_ppm));
    const double offset = result.carrier_offset + std::copysign(chip_rate, centroid.imag());
    result.carrier_offset = offset - std::round(offset);
    for (size_t k = 1; k < taps.size(); k += 2) {
        taps[k] = -taps[k];
    }
}

} // namespace gr::ppmeq::dsp
