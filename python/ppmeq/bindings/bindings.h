// SPDX-License-Identifier: GPL-3.0-or-later
// What the binding files share.
#pragma once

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
    return array<T>::ensure(given);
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

void bind_simd(py::module& m);

} // namespace gr::ppmeq::bindings
