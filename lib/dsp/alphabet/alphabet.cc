// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/alphabet/alphabet.h"

#include "dsp/core/checks.h"
#include "dsp/frame/coded_format.h"

#include <bitset>
#include <cmath>

namespace gr::ppmeq::dsp
{
namespace
{

// In the order of their codes.
const std::initializer_list<const char*> families{"ppm",   "biortho", "simplex",
                                                  "walsh", "biwalsh", "fsk"};

} // namespace

alphabet::alphabet(const std::string& family, int order)
    : d_family(static_cast<enum family>(check_choice("signal_set", family, families))),
      d_chips(is_biorthogonal() ? order / 2 : order),
      d_symbols(is_ppm() ? check_order(order) : 1 << bits_per_symbol(order))
{
    for (int symbol = 0; symbol < order; ++symbol) {
        const double sign = symbol < d_chips ? 1 : -1;
        for (int position = 0; position < d_chips; ++position) {
            if (const auto value = sign * chip(symbol % d_chips, position); value != 0.0) {
                d_symbols[symbol].push_back({position, std::complex<float>(value)});
            }
        }
    }
}

std::complex<double> alphabet::chip(int symbol, int position) const
{
    const double own = symbol == position ? 1 : 0;
    switch (d_family) {
    case family::simplex:
        return (own - 1.0 / d_chips) / std::sqrt(1 - 1.0 / d_chips);
    case family::walsh:
    case family::biwalsh:
        return (std::bitset<8>(symbol & position).count() % 2 == 0 ? 1 : -1) / std::sqrt(d_chips);
    case family::fsk:
        return std::polar(1 / std::sqrt(d_chips), 2 * M_PI * symbol * position / d_chips);
    default:
        return own;
    }
}

void alphabet::add_pulses(const std::vector<uint8_t>& symbols,
                          int first,
                          std::vector<pulse>& pulses) const
{
    for (const int symbol : symbols) {
        for (const pulse& part : d_symbols[symbol]) {
            pulses.push_back({first + part.position, part.value});
        }
        first += d_chips;
    }
}

// Lines come of the alphabet's mean: a constant for PPM, and the first chip, which all symbols
// share, for Walsh and FSK.
payload_format::spectrum alphabet::describe() const
{
    const float each = 1.0F / d_chips;
    if (d_family == family::walsh || d_family == family::fsk) {
        return {1, each, d_chips, each * each};
    }
    return {1, each, 1, is_ppm() ? each : 0};
}

int alphabet::code() const
{
    return 16 * static_cast<int>(d_family) + bits_per_symbol(order());
}

std::optional<std::string> alphabet::name_of(int code)
{
    const int bits = code % 16;
    if (code / 16 == coded_format::family && (bits == 1 || bits == 2)) {
        return bits == 1 ? "coded BPSK" : "coded QPSK";
    }
    if (code / 16 >= static_cast<int>(families.size()) || bits == 0 || 1 << bits > max_order) {
        return std::nullopt;
    }
    return families.begin()[code / 16] + std::to_string(1 << bits);
}

} // namespace gr::ppmeq::dsp
