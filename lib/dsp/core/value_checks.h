// SPDX-License-Identifier: GPL-3.0-or-later
// Checks on lists of taps or points, and on codes. `rails` is 1 for real samples, 2 for complex.
#pragma once

#include "dsp/core/checks.h"
#include "dsp/core/float_hygiene.h"

#include <gnuradio/ppmeq/polynomial_matrix.h>

namespace gr::ppmeq::dsp
{

inline void
check_samples(const char* name, const std::vector<std::complex<float>>& values, int rails)
{
    for (const std::complex<float> value : values) {
        if (sanitized(value.real()) != value.real() || sanitized(value.imag()) != value.imag()) {
            refuse(name, " must be finite, and no larger than ", max_sample);
        }
        if (rails == 1 && value.imag() != 0) {
            refuse(name, " must be real for real samples");
        }
    }
}

inline polynomial_matrix check_code(const polynomial_matrix& code, int rails)
{
    constexpr int longest_side = 4096;
    constexpr size_t most_coefficients = 1 << 20;
    const size_t rows = check_range("the rows of code", code.rows, 1, longest_side);
    const size_t columns = check_range("the columns of code", code.columns, 1, longest_side);
    const size_t size = code.coefficients.size();
    if (check_range("the size of code", size, 1, most_coefficients) % (rows * columns) != 0) {
        refuse("code must hold whole matrices of ", rows, " by ", columns);
    }
    check_samples("code", code.coefficients, rails);
    return code;
}

//! Checks a code that is to replace `old` in a running block.
inline void check_new_code(const polynomial_matrix& code, const polynomial_matrix& old, int rails)
{
    if (code.rows != old.rows || code.columns != old.columns) {
        refuse("code must stay ", old.rows, " by ", old.columns, ", not ", code.rows, " by ",
               code.columns);
    }
    check_code(code, rails);
}

} // namespace gr::ppmeq::dsp
