// SPDX-License-Identifier: GPL-3.0-or-later
// Argument checks. Each returns its argument, or throws std::invalid_argument (ValueError in
// Python) with the parameter's name and limits.
#pragma once

#include <cstddef>
#include <initializer_list>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

namespace gr::ppmeq::dsp
{

constexpr int max_order = 256;
constexpr int max_sps = 64;

template <class... Parts>
[[noreturn]] void refuse(const Parts&... parts)
{
    std::ostringstream text;
    (text << ... << parts);
    throw std::invalid_argument(text.str());
}

template <class T, class Low, class High>
T check_range(const char* name, T value, Low low, High high)
{
    const bool inside = value >= static_cast<T>(low) && value <= static_cast<T>(high);
    if (!inside) { // NaN too
        refuse(name, " must be from ", low, " to ", high, ", not ", value);
    }
    return value;
}

inline int check_order(int order)
{
    return check_range("order", order, 2, max_order);
}

//! log2 of an order that carries a whole number of bits.
inline int bits_per_symbol(int order)
{
    for (int bits = 1; (1 << bits) <= max_order; ++bits) {
        if (order == 1 << bits) {
            return bits;
        }
    }
    refuse("order must be a power of two from 2 to ", max_order, ", not ", order);
}

//! The position of `value` among `choices`.
inline int
check_choice(const char* name, const std::string& value, std::initializer_list<const char*> choices)
{
    std::string listed;
    int index = 0;
    for (const char* choice : choices) {
        if (value == choice) {
            return index;
        }
        listed += (index++ == 0 ? "" : ", ") + std::string(choice);
    }
    refuse(name, " must be one of ", listed, ", not '", value, "'");
}

} // namespace gr::ppmeq::dsp
