// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codes.h"

namespace gr::ppmeq::bindings
{

//! A `constellation` argument: a name such as "qpsk", a list of points, or one of gr-digital's.
inline std::vector<gr_complex> as_points(const py::object& constellation)
{
    // The block itself checks a plain list, because some allow two symbols to share a point.
    if (!py::isinstance<py::str>(constellation) && !py::hasattr(constellation, "points")) {
        return as_complex_values(constellation, "constellation");
    }
    return as_complex_values(from_design("constellation_points")(constellation), "constellation");
}

} // namespace gr::ppmeq::bindings
