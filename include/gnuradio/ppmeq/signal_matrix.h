// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <string>
#include <vector>

namespace gr::ppmeq
{

/*!
 * A signal set, as in section 1.3 of Klein, "Equalization for Energy Efficient Modulation".
 *
 * S has K rows, the chips in time order, and N columns. Re(S^H S) is a multiple of I, or of
 * I - 1/N for a transorthogonal set. Symbol s is column s. A biorthogonal set has 2 N symbols,
 * and symbol s + N is the negative of symbol s.
 */
struct signal_matrix {
    std::string kind;                        //!< "orthogonal", "biorthogonal" or "transorthogonal"
    int chips = 0;                           //!< K, 1 to 4096
    std::vector<std::complex<float>> values; //!< S, row by row
};

} // namespace gr::ppmeq
