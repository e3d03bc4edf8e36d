// SPDX-License-Identifier: GPL-3.0-or-later
// Between Python's arrays and codes, and the blocks' lists of complex values.
#pragma once

#include "bindings.h"

#include <gnuradio/ppmeq/polynomial_matrix.h>

namespace gr::ppmeq::bindings
{

inline std::vector<gr_complex> as_complex_values(const py::handle& object, const char* name)
{
    return as_values<gr_complex>(object, name);
}

//! The values as an array of T.
template <class T>
py::object to_typed_array(const std::vector<gr_complex>& values)
{
    const py::object all = to_array(values);
    return std::is_same_v<T, float> ? py::object(all.attr("real")) : all;
}

//! A `code` argument: a design.PolynomialMatrix, or the array that would make one.
inline polynomial_matrix as_code(const py::object& given)
{
    const py::array values = py::array::ensure(py::getattr(given, "coefficients", given));
    if (!values || values.ndim() < 2 || values.ndim() > 3) {
        throw py::type_error(
            "code must be a PolynomialMatrix, or an array of shape (memory + 1, N, K) or (N, K)");
    }
    return {static_cast<int>(values.shape(values.ndim() - 2)),
            static_cast<int>(values.shape(values.ndim() - 1)),
            as_complex_values(values.attr("ravel")(), "the coefficients of code")};
}

template <class T>
py::object to_polynomial_matrix(const polynomial_matrix& code)
{
    return from_design("PolynomialMatrix")(
        to_typed_array<T>(code.coefficients).attr("reshape")(-1, code.rows, code.columns));
}

// The accessors of the blocks that hold a channel or a code, for samples of type T.

template <class Block>
void set_channel_of(Block& block, const py::object& channel)
{
    block.set_channel(as_complex_values(channel, "channel"));
}

template <class T, class Block>
py::object channel_of(Block& block)
{
    return to_typed_array<T>(block.channel());
}

template <class Block>
void set_code_of(Block& block, const py::object& code)
{
    block.set_code(as_code(code));
}

template <class T, class Block>
py::object code_of(Block& block)
{
    return to_polynomial_matrix<T>(block.code());
}

} // namespace gr::ppmeq::bindings
