// SPDX-License-Identifier: GPL-3.0-or-later
// Makes an integer that is too wide for C++ a ValueError, like any other value out of range.
// By itself, pybind11 raises a TypeError that lists the signature and does not give the cause.
// This file specializes pybind11's casters, so it must come before every other header of pybind11.
#pragma once

#include <pybind11/cast.h>

#include <limits>
#include <string>

namespace pybind11::detail
{

template <class Integer>
struct range_checked_caster {
    PYBIND11_TYPE_CASTER(Integer, const_name("int"));

    bool load(handle source, bool convert)
    {
        using limits = std::numeric_limits<Integer>;
        make_caster<long long> wide;
        const bool loaded = wide.load(source, convert);
        const long long number = loaded ? cast_op<long long>(wide) : 0;
        if (loaded ? number < limits::min() || number > limits::max() : isinstance<int_>(source)) {
            throw value_error(std::string(str(source)) + " is out of range: no block takes an " +
                              "integer of more than 32 bits, or a seed of more than 63");
        }
        value = static_cast<Integer>(number);
        return loaded;
    }

    static handle cast(Integer number, return_value_policy /*policy*/, handle /*parent*/)
    {
        return PyLong_FromLongLong(number);
    }
};

template <>
struct type_caster<int> : range_checked_caster<int> {
};

template <>
struct type_caster<long> : range_checked_caster<long> {
};

} // namespace pybind11::detail
