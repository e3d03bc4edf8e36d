// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/alphabet/alphabet.h"

#include <gnuradio/ppmeq/internal/named_sets.h>

namespace gr::ppmeq::dsp
{

alphabet::alphabet(const std::string& name, int num_symbols)
{
    constexpr double rounding = 1e-12; // what a rule's arithmetic may leave in place of a zero
    const internal::named_set& set = internal::named_set::find(name);
    number = set.number;
    order = num_symbols;
    chips = set.size(order);
    d_pulses.resize(order);
    std::vector<std::complex<double>> mean(chips);
    for (int symbol = 0; symbol < order; ++symbol) {
        const double sign = symbol < chips ? 1 : -1;
        for (int chip = 0; chip < chips; ++chip) {
            if (const auto value = sign * set.rule(chip, symbol % chips, chips); value != 0.0) {
                d_pulses[symbol].push_back({chip, std::complex<float>(value)});
                is_complex = is_complex || std::abs(value.imag()) > rounding;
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
            spectrum.line_period = chips;
        }
    }
    spectrum.density = 1.0F / chips;
    spectrum.line_power = mean_energy / spectrum.line_period;
}

void alphabet::add_pulses(const std::vector<uint8_t>& symbols,
                          int first,
                          std::vector<pulse>& pulses) const
{
    for (const int symbol : symbols) {
        for (const pulse& part : d_pulses[symbol]) {
            pulses.push_back({first + part.position, part.value});
        }
        first += chips;
    }
}

} // namespace gr::ppmeq::dsp
