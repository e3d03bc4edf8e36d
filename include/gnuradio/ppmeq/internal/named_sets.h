// SPDX-License-Identifier: GPL-3.0-or-later
// Private: the table of named signal sets, for the frame blocks and for design.SignalSet.
#pragma once

#include <gnuradio/ppmeq/api.h>

#include <complex>
#include <string>
#include <vector>

namespace gr::ppmeq::internal
{

//! A family of signal sets, one for each order. Its matrices S are square, with N rows and columns.
struct PPMEQ_API named_set {
    std::string name; //!< lower-case letters
    int number;       //!< identifies the set in a frame's header: 0 to 15
    std::string kind; //!< as in signal_matrix
    bool needs_power_of_two;
    //! S[chip][column], scaled so that each column has unit energy.
    std::complex<double> (*rule)(int chip, int column, int n);

    //! N, which is half the order for a biorthogonal set. Throws if the set has no such order.
    int size(int order) const;

    static const std::vector<named_set>& all();
    static const named_set& find(const std::string& name);
};

} // namespace gr::ppmeq::internal
