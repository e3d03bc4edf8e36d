// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/alphabet/alphabet.h"

#include <gnuradio/ppmeq/internal/named_sets.h>

namespace gr::ppmeq::dsp
{

alphabet::alphabet(const std::string& name, int order)
{
    constexpr double rounding = 1e-12; // what a rule's arithmetic may leave in place of a zero
    const internal::named_set& set = internal::named_set::find(name);
    d_number = set.number;
    d_order = order;
    d_chips = set.size(order);
    d_pulses.resize(order);
    std::vector<std::complex<double>> mean(d_chips);
    for (int symbol = 0; symbol < order; ++symbol) {
        const double sign = symbol < d_chips ? 1 : -1;
        for (int chip = 0; chip < d_chips; ++chip) {
            if (const auto value = sign * set.rule(chip, symbol % d_chips, d_chips); value != 0.0) {
                d_pulses[symbol].push_back({chip, std::complex<float>(value)});
                d_complex = d_complex || std::abs(value.imag()) > rounding;
                mean[chip] += value / static_cast<double>(order);
            }
        }
    }

    // The mean symbol repeats, so it makes spectral lines: one at DC if it is constant, as for PPM,
    // and otherwise one per chip of the symbol, which are taken to share its energy equally.
    double mean_energy = 0;
    for (const std::complex<double> chip : mean) {
        mean_energy += std::norm(chip);
        if (std::abs(chip - mean[0]) > rounding) {
            d_spectrum.line_period = d_chips;
        }
    }
    d_spectrum.density = 1.0F / d_chips;
    d_spectrum.line_power = mean_energy / d_spectrum.line_period;
}

void alphabet::add_pulses(const std::vector<uint8_t>& symbols,
                          int first,
                          std::vector<pulse>& pulses) const
{
    for (const int symbol : symbols) {
        for (const pulse& part : d_pulses[symbol]) {
            pulses.push_back({first + part.position, part.value});
        }
        first += d_chips;
    }
}

} // namespace gr::ppmeq::dsp
