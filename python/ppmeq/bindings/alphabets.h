// SPDX-License-Identifier: GPL-3.0-or-later
// The signal set of a block that has both an `order` and a `signal_set` argument.
#pragma once

#include "bindings.h"

namespace gr::ppmeq::bindings
{

inline bool is_order_or_set(PyObject* given)
{
    return given == Py_None || py::isinstance<py::str>(given) ||
           py::isinstance(given, from_design("SignalSet")) ||
           py::detail::make_caster<int>().load(given, true);
}

//! An `order` argument: an integer, a signal set in its place, or None if `signal_set` is given.
class order_or_set : public py::object
{
    PYBIND11_OBJECT_DEFAULT(order_or_set, py::object, is_order_or_set)
};

//! A `signal_set` argument that stands alone: a SignalSet, or a name with an order.
inline py::object as_signal_set(const py::object& given)
{
    const py::object type = from_design("SignalSet");
    py::object set = py::isinstance<py::str>(given) ? type.attr("parse")(given) : given;
    if (!py::isinstance(set, type)) {
        throw py::type_error("signal_set must be a SignalSet, or a name such as 'biortho8'");
    }
    return set;
}

//! The order, and the signal set, which may still be a name without an order or None for PPM.
inline std::pair<int, py::object> order_and_set(const py::object& order, const py::object& set)
{
    if (py::detail::make_caster<int>().load(order, true)) {
        return {order.cast<int>(), set};
    }
    if (order.is_none() == set.is_none()) {
        throw py::type_error("give an order, or one signal_set such as 'biortho8'");
    }
    const py::object whole = as_signal_set(order.is_none() ? set : order);
    return {whole.attr("order").cast<int>(), whole};
}

//! How the docstring of such a block describes the two arguments.
inline std::string signal_set_doc()
{
    return R"(order: M, the number of symbols in the alphabet, 2 to 256. Alone, it means M-PPM.
signal_set: a name such as "biortho8", or a `design.SignalSet`. It may be given in place of `order`.
    Together with an order, the name needs no number.
)";
}

} // namespace gr::ppmeq::bindings

template <>
struct pybind11::detail::handle_type_name<gr::ppmeq::bindings::order_or_set> {
    static constexpr auto name = const_name("Union[int, str, SignalSet, None]");
};
