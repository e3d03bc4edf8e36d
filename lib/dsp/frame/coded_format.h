// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/alphabet/payload_format.h"

#include <gnuradio/ppmeq/polynomial_matrix.h>

#include <memory>
#include <optional>
#include <string>

namespace gr::ppmeq::dsp
{

//! BPSK or QPSK through a modulated code; a filterbank precoder is the constant case.
class coded_format : public payload_format
{
public:
    //! The header's number for it, in place of a signal set's.
    static constexpr int family = 6;

    //! `order` is 2 or 4. The code may have any scale.
    coded_format(const polynomial_matrix& code, int order);

    int code() const override { return 16 * family + d_order / 2; }
    int order() const override { return d_order; }
    int symbols() const override { return d_code.columns; }
    int chips() const override { return d_code.rows; }
    int pad_blocks() const override;
    bool is_complex() const override { return d_complex; }
    bool is_ppm() const override { return false; }
    void add_pulses(const std::vector<uint8_t>& symbols,
                    int first,
                    std::vector<pulse>& pulses) const override;
    spectrum describe() const override { return d_spectrum; }

    //! The code as it is sent.
    const polynomial_matrix& matrix() const { return d_code; }
    //! By symbol.
    const std::vector<std::complex<float>>& points() const { return d_points; }

private:
    int d_order;
    polynomial_matrix d_code;
    bool d_complex;
    std::vector<std::complex<float>> d_points;
    spectrum d_spectrum{};
};

//! The format of a code if there is one, and otherwise of a signal set. Checks it against `rails`.
std::shared_ptr<const payload_format>
make_payload_format(const std::string& signal_set,
                    int order,
                    const std::optional<polynomial_matrix>& code,
                    int rails);

} // namespace gr::ppmeq::dsp
