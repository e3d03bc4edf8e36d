// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/frame/coded_format.h"

#include "dsp/core/value_checks.h"
#include "dsp/frame/code_id.h"
#include "dsp/precoding/matrix_fir.h"

#include <gnuradio/ppmeq/internal/named_sets.h>

#include <algorithm>
#include <numeric>

namespace gr::ppmeq::dsp
{
namespace
{

constexpr int most_span = 256; // chips that one symbol reaches
constexpr int most_order = 63;

// The power of the preamble without its mean, so that both fail at about the same SNR.
constexpr float chip_power = 0.25F;

//! The largest value of the chips' power spectrum.
float peak_density(const polynomial_matrix& code)
{
    const int span = (code.order() + 1) * code.rows;
    double peak = 0;
    for (int bin = 0; bin < 2 * span; ++bin) {
        const std::complex<double> turn = std::polar(1.0, M_PI * bin / span);
        double power = 0;
        for (int column = 0; column < code.columns; ++column) {
            std::complex<double> total = 0;
            for (int chip = 0; chip < span; ++chip) {
                total = total * turn +
                        std::complex<double>(code.coefficients[chip * code.columns + column]);
            }
            power += std::norm(total);
        }
        peak = std::max(peak, power / code.rows);
    }
    return peak;
}

} // namespace

coded_format::coded_format(const polynomial_matrix& code, int num_points)
    : d_code(check_code(code, 2))
{
    order = num_points;
    if (order != 2 && order != 4) {
        refuse("order must be 2 (BPSK) or 4 (QPSK) with a code, not ", order);
    }
    check_range("the rows of a frame's code", code.rows, 1, most_code_rows);
    check_range("the columns of a frame's code", code.columns, 1, code.rows);
    check_range("the order of a frame's code", code.order(), 0, most_order);
    check_range("the rows of a frame's code, times its order plus one",
                code.rows * (code.order() + 1), 1, most_span);
    const double energy =
        std::accumulate(code.coefficients.begin(), code.coefficients.end(), 0.0,
                        [](double sum, std::complex<double> v) { return sum + std::norm(v); });
    check_range("the energy of code", energy, 1e-24, 1e30);
    for (std::complex<float>& value : d_code.coefficients) {
        value *= std::sqrt(chip_power * code.rows / energy);
    }

    const auto level = [](int bit) { return bit == 0 ? -1.0F : 1.0F; };
    for (int symbol = 0; symbol < order; ++symbol) {
        d_points.push_back(order == 2 ? std::complex<float>(level(symbol))
                                      : std::complex<float>(level(symbol & 1), level(symbol & 2)) /
                                            std::sqrt(2.0F));
    }
    number = format::coded_number;
    code_id = identify_code(d_code);
    block_symbols = code.columns;
    chips = code.rows;
    memory = code.order();
    is_complex = order == 4 || std::any_of(code.coefficients.begin(), code.coefficients.end(),
                                           [](std::complex<float> v) { return v.imag() != 0; });
    symbol_energy = chip_power * code.rows / code.columns;
    spectrum.density = std::max(chip_power, 0.75F * peak_density(d_code));
}

void coded_format::add_pulses(const std::vector<uint8_t>& symbols,
                              int first,
                              std::vector<pulse>& pulses) const
{
    const size_t blocks = symbols.size() / d_code.columns;
    std::vector<std::complex<float>> in(symbols.size());
    std::vector<std::complex<float>> out(blocks * d_code.rows);
    std::transform(symbols.begin(), symbols.end(), in.begin(),
                   [this](int s) { return d_points[s]; });
    matrix_fir(d_code, 2).filter(reinterpret_cast<float*>(in.data()), blocks,
                                 reinterpret_cast<float*>(out.data()));
    for (const std::complex<float> value : out) {
        pulses.push_back({first++, value});
    }
}

std::shared_ptr<const payload_format>
make_payload_format(const std::string& signal_set,
                    int order,
                    const std::optional<polynomial_matrix>& code,
                    int rails)
{
    std::shared_ptr<const payload_format> made;
    if (!code) {
        bits_per_symbol(order);
        made = std::make_shared<alphabet>(signal_set, order);
    } else if (signal_set == "ppm") {
        made = std::make_shared<coded_format>(*code, order);
    } else {
        refuse("give signal_set or code, not both");
    }
    if (rails == 1 && made->is_complex) {
        refuse(code ? "QPSK, or a complex code," : "signal_set " + signal_set,
               " needs complex samples");
    }
    return made;
}

std::shared_ptr<const payload_format>
payload_format_of(const format::header& fields, const std::optional<polynomial_matrix>& custom)
{
    if (format::waveform_name(fields).empty() || format::fec_name(fields.fec).empty()) {
        return nullptr;
    }
    const int order = 1 << fields.waveform % 16;
    for (const internal::named_set& set : internal::named_set::all()) {
        if (set.number == fields.waveform / 16) {
            return std::make_shared<alphabet>(set.name, order);
        }
    }
    if (const auto code = built_in_precoder(fields.code)) {
        return std::make_shared<coded_format>(*code, order);
    }
    const auto made = custom ? std::make_shared<coded_format>(*custom, order) : nullptr;
    return made && made->code_id == fields.code ? made : nullptr;
}

} // namespace gr::ppmeq::dsp
