// SPDX-License-Identifier: GPL-3.0-or-later
// Between design.SignalSet and signal_matrix.
#pragma once

#include "bindings.h"

#include <gnuradio/ppmeq/signal_matrix.h>

#include <optional>

namespace gr::ppmeq::bindings
{

inline py::module signal_sets_module()
{
    return py::module::import("gnuradio.ppmeq.design.signal_sets");
}

//! A `signal_set` argument: a SignalSet of this order, a name, or None for PPM.
inline std::optional<signal_matrix> as_signal_matrix(const py::handle& given, int order)
{
    if (given.is_none()) {
        return std::nullopt;
    }
    const py::object set = signal_sets_module().attr("_resolve")(given, order);
    const auto values = as_vector<gr_complex>(set.attr("matrix").attr("ravel")(), "signal_set");
    return signal_matrix{set.attr("kind").cast<std::string>(),
                         set.attr("chips").cast<int>(),
                         {values.data(), values.data() + values.size()}};
}

inline py::object to_signal_set(const std::optional<signal_matrix>& set)
{
    if (!set) {
        return py::none();
    }
    return signal_sets_module().attr("SignalSet")(
        set->kind, to_array(set->values).attr("reshape")(set->chips, -1));
}

} // namespace gr::ppmeq::bindings
