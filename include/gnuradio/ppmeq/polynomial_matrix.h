// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <vector>

namespace gr::ppmeq
{

//! G(z) = G[0] + G[1] z^-1 + ... Within a block, element 0 is first in time.
struct polynomial_matrix {
    int rows = 0;    //!< N, samples out
    int columns = 0; //!< K, symbols in
    //! G[0] row by row, then G[1], and so on.
    std::vector<std::complex<float>> coefficients;

    int order() const { return static_cast<int>(coefficients.size() / rows / columns) - 1; }
    std::complex<float> at(int lag, int row, int column) const
    {
        return coefficients[(lag * rows + row) * columns + column];
    }
};

} // namespace gr::ppmeq
