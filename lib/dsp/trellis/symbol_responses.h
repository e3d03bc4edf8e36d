// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <vector>

namespace gr::ppmeq::dsp
{

//! The sizes of a link that turns each symbol into a block of samples.
struct link_shape {
    int order = 0;  //!< symbols in the alphabet, 2 to 256
    int width = 0;  //!< floats per block; complex samples are interleaved I and Q
    int memory = 0; //!< later blocks that a symbol reaches, at least 1
};

/*!
 * What each symbol of an alphabet adds to its own block and to the `memory` blocks after it. With
 * r[s][l] that share, the block received at time n is the sum over l of r[s_(n-l)][l], plus noise.
 */
class symbol_responses
{
public:
    explicit symbol_responses(const link_shape& shape)
        : d_shape(shape), d_values(static_cast<size_t>(shape.order) * length())
    {
    }

    //! The floats in one symbol's response.
    int length() const { return (d_shape.memory + 1) * d_shape.width; }

    float* of(int symbol) { return &d_values[static_cast<size_t>(symbol) * length()]; }
    const float* of(int symbol, int lag = 0) const
    {
        return &d_values[static_cast<size_t>(symbol) * length() + lag * d_shape.width];
    }

private:
    link_shape d_shape;
    std::vector<float> d_values;
};

} // namespace gr::ppmeq::dsp
