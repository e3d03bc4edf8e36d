// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/frame/format.h"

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
    //! `num_points` is 2 or 4. The code may have any scale.
    coded_format(const polynomial_matrix& code, int num_points);

    void add_pulses(const std::vector<uint8_t>& symbols,
                    int first,
                    std::vector<pulse>& pulses) const override;

    //! The code as it is sent.
    const polynomial_matrix& matrix() const { return d_code; }
    //! The constellation, indexed by symbol.
    const std::vector<std::complex<float>>& points() const { return d_points; }

private:
    polynomial_matrix d_code;
    std::vector<std::complex<float>> d_points;
};

//! The format of a code if there is one, and otherwise of a signal set. Checks it against `rails`.
std::shared_ptr<const payload_format>
make_payload_format(const std::string& signal_set,
                    int order,
                    const std::optional<polynomial_matrix>& code,
                    int rails);

/*!
 * The format that a header of version 2 names: an alphabet or a coded_format. Null if the header
 * has a reserved value, or names a custom code other than `custom`.
 */
std::shared_ptr<const payload_format>
payload_format_of(const format::header& fields, const std::optional<polynomial_matrix>& custom);

} // namespace gr::ppmeq::dsp
