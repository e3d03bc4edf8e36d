// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <gnuradio/io_signature.h>

#include <string>
#include <type_traits>

namespace gr::ppmeq
{

//! The floats in a sample.
template <class T>
constexpr int rails_of = std::is_same_v<T, float> ? 1 : 2;

//! A block's name, with "f" or "c" between two parts.
template <class T>
std::string typed_name(const std::string& before, const std::string& after = "")
{
    return before + (rails_of<T> == 1 ? "f" : "c") + after;
}

//! The signature of exactly `count` ports with items of type T.
template <class T>
io_signature::sptr streams(int count = 1)
{
    return io_signature::make(count, count, sizeof(T));
}

template <class T>
const float* as_floats(const T* samples)
{
    return reinterpret_cast<const float*>(samples);
}

} // namespace gr::ppmeq
