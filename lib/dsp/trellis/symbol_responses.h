// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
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

    const link_shape& shape() const { return d_shape; }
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

/*!
 * An alphabet of vectors, one per row, through a block FIR filter H(z) = H[0] + H[1] z^-1 + ...
 *
 * tap(row, column) is an entry of H[0] stacked on H[1] and so on. `rails` is 2 for complex samples,
 * or 1 to keep the real parts.
 */
template <class Tap>
symbol_responses through_block_fir(const link_shape& shape,
                                   int rails,
                                   const std::vector<std::complex<float>>& alphabet,
                                   const Tap& tap)
{
    symbol_responses responses(shape);
    const int inputs = alphabet.size() / shape.order;
    for (int symbol = 0; symbol < shape.order; ++symbol) {
        float* response = responses.of(symbol);
        for (int column = 0; column < inputs; ++column) {
            const std::complex<float> value = alphabet[symbol * inputs + column];
            for (int row = 0; value != 0.0F && row < responses.length() / rails; ++row) {
                const std::complex<float> share = value * tap(row, column);
                response[row * rails] += share.real();
                if (rails == 2) {
                    response[row * rails + 1] += share.imag();
                }
            }
        }
    }
    return responses;
}

} // namespace gr::ppmeq::dsp
