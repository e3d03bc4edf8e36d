// SPDX-License-Identifier: GPL-3.0-or-later
// The constellation DFE's taps, for Python.
#pragma once

#include "points.h"

#include <gnuradio/ppmeq/constellation_dfe_types.h>

namespace gr::ppmeq::bindings
{

template <class T>
py::object to_python(const constellation_dfe_taps& taps)
{
    const auto reshape = [&](const std::vector<gr_complex>& values) -> py::object {
        return to_typed_array<T>(values).attr("reshape");
    };
    const int size = taps.symbols_per_block;
    return from_design("ConstellationDfeTaps")(
        reshape(taps.forward)(size, taps.num_taps_forward),
        reshape(taps.feedback)(taps.num_blocks_feedback, size, size),
        reshape(taps.successive)(size, size), taps.samples_per_block, taps.delay);
}

} // namespace gr::ppmeq::bindings
