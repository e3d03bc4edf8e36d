// SPDX-License-Identifier: GPL-3.0-or-later
// What the binding files share.
#pragma once

#include "integers.h"

#include <gnuradio/block.h>
#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include <cstdint>
#include <memory>
#include <vector>

namespace py = pybind11;

namespace gr::ppmeq::bindings
{

template <class Block, class... Bases>
using block_class = py::class_<Block, Bases..., gr::block, gr::basic_block, std::shared_ptr<Block>>;

template <class T>
using array = py::array_t<T, py::array::c_style | py::array::forcecast>;

//! A one-dimensional array of T. Refuses None, and complex values where T is real.
template <class T>
array<T> as_vector(const py::handle& object, const char* name)
{
    const py::array given = py::array::ensure(object);
    const std::string kinds = py::detail::is_complex<T>::value ? "biufc" : "biuf";
    if (!given || given.ndim() != 1 || kinds.find(given.dtype().kind()) == std::string::npos) {
        throw py::type_error(std::string(name) + " must be a one-dimensional array of " +
                             (py::detail::is_complex<T>::value ? "numbers" : "real numbers"));
    }
    return array<T>(given); // throws if the cast fails, as when its warnings are errors
}

template <class T>
std::vector<T> as_values(const py::handle& object, const char* name)
{
    const auto values = as_vector<T>(object, name);
    return {values.data(), values.data() + values.size()};
}

//! The array that is a field of `owner`, row by row. It is empty if the field is None.
template <class T>
std::vector<T> flat_field(const py::handle& owner, const char* field)
{
    const py::object value = owner.attr(field);
    return value.is_none() ? std::vector<T>() : as_values<T>(value.attr("ravel")(), field);
}

//! Bytes, or a sequence of whole numbers from 0 to 255.
inline std::vector<uint8_t> as_bytes(const py::handle& object, const char* name)
{
    if (py::isinstance<py::bytes>(object) || py::isinstance<py::bytearray>(object)) {
        const auto text = object.cast<std::string>();
        return {text.begin(), text.end()};
    }
    const auto values = as_vector<double>(object, name);
    std::vector<uint8_t> bytes(values.size());
    for (size_t i = 0; i < bytes.size(); ++i) {
        const double value = values.data()[i];
        bytes[i] = value >= 0 && value <= 255 ? static_cast<uint8_t>(value) : 0;
        if (bytes[i] != value) {
            throw py::value_error(std::string(name) + " must hold whole numbers from 0 to 255");
        }
    }
    return bytes;
}

template <class T>
array<T> to_array(const std::vector<T>& values)
{
    return array<T>(static_cast<py::ssize_t>(values.size()), values.data());
}

inline py::bytes to_bytes(const std::vector<uint8_t>& values)
{
    return {reinterpret_cast<const char*>(values.data()), values.size()};
}

//! A class or function of `ppmeq.design`.
inline py::object from_design(const char* name)
{
    return py::module::import("gnuradio.ppmeq.design").attr(name);
}

//! Refuses an argument that is not an instance of this class of `ppmeq.design`.
inline void require_type(const py::handle& given, const std::string& name, const char* type)
{
    if (!py::isinstance(given, from_design(type))) {
        throw py::type_error(name + " must be a " + type + " from ppmeq.design");
    }
}

//! Calls `work` with other Python threads free to run.
template <class Work>
auto gil_released(const Work& work)
{
    const py::gil_scoped_release release;
    return work();
}

//! The `process` of a receiver whose `demodulate` gives a list of frames or segments.
template <class T, class Block>
auto demodulate(Block& block, const py::object& given)
{
    const auto samples = as_vector<T>(given, "samples");
    return gil_released([&] { return block.demodulate(samples.data(), samples.size()); });
}

} // namespace gr::ppmeq::bindings
