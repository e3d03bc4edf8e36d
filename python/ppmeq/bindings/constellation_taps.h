// SPDX-License-Identifier: GPL-3.0-or-later
// Constellations from Python, and the constellation DFE's taps to it.
#pragma once

#include "codes.h"

#include <gnuradio/ppmeq/constellation_dfe_types.h>

namespace gr::ppmeq::bindings
{

inline py::object taps_type()
{
    return py::module::import("gnuradio.ppmeq.design").attr("ConstellationDfeTaps");
}

inline std::vector<gr_complex> points_of(const py::object& constellation)
{
    if (!py::hasattr(constellation, "points")) {
        return as_complex_values(constellation, "constellation");
    }
    if (py::hasattr(constellation, "dimensionality") &&
        constellation.attr("dimensionality")().cast<int>() != 1) {
        throw py::value_error("constellation must have dimensionality 1");
    }
    return as_complex_values(constellation.attr("points")(), "constellation");
}

template <class T>
py::object to_python(const constellation_dfe_taps& taps)
{
    const auto reshape = [&](const std::vector<gr_complex>& values) -> py::object {
        return to_typed_array<T>(values).attr("reshape");
    };
    const int size = taps.symbols_per_block;
    return taps_type()(reshape(taps.forward)(size, taps.num_taps_forward),
                       reshape(taps.feedback)(taps.num_blocks_feedback, size, size),
                       reshape(taps.successive)(size, size), taps.samples_per_block, taps.delay);
}

} // namespace gr::ppmeq::bindings
