// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codes.h"

namespace gr::ppmeq::bindings
{

//! A `constellation` argument: a GNU Radio constellation, or a list of points.
inline std::vector<gr_complex> as_points(const py::object& constellation)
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

} // namespace gr::ppmeq::bindings
