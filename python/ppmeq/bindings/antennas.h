// SPDX-License-Identifier: GPL-3.0-or-later
// Converts between arrays with one row per antenna and the blocks' form, in which they alternate.
#pragma once

#include "bindings.h"

#include <gnuradio/io_signature.h>

namespace gr::ppmeq::bindings
{

//! The samples for the inputs of a block. With one input, they may also be a plain vector.
template <class T>
array<T> from_antenna_rows(const py::object& given, const gr::basic_block& block)
{
    const int antennas = block.input_signature()->min_streams();
    const py::array rows = py::array::ensure(given);
    if (rows && rows.ndim() == 2 && rows.shape(0) == antennas) {
        return as_vector<T>(rows.attr("ravel")("F"), "each row of samples");
    }
    if (antennas > 1) {
        throw py::value_error("samples must be an array with one row for each of " +
                              std::to_string(antennas) + " antennas");
    }
    return as_vector<T>(given, "samples");
}

//! The samples of the outputs of a block: a row for each, or a plain vector if there is one.
template <class T>
py::object to_antenna_rows(const std::vector<T>& samples, const gr::basic_block& block)
{
    const int antennas = block.output_signature()->min_streams();
    const py::object all = to_array(samples);
    return antennas == 1 ? all : all.attr("reshape")(-1, antennas).attr("T");
}

} // namespace gr::ppmeq::bindings
