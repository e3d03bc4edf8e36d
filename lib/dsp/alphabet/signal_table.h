// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ppmeq/signal_matrix.h>

#include <optional>

namespace gr::ppmeq::dsp
{

constexpr int max_chips = 4096;

//! N, the length of a selection vector: half the order for a biorthogonal set.
int selection_length(int order, const std::optional<signal_matrix>& set);

//! A signal set that has been checked. Without a matrix it is PPM.
class signal_table
{
public:
    //! `rails` is 1 for real samples, which need a real set, and otherwise 2.
    signal_table(int order, const std::optional<signal_matrix>& set, int rails);

    const std::optional<signal_matrix>& matrix() const { return d_set; }
    int order() const { return d_order; }
    int chips() const { return d_chips; }
    int columns() const { return d_columns; }
    bool antipodal() const { return d_columns < d_order; }
    //! The energy of one symbol.
    float energy() const { return d_energy; }

    std::complex<float> chip(int index, int column) const
    {
        return d_set ? d_set->values[index * d_columns + column] : (index == column ? 1.0F : 0.0F);
    }
    /*!
     * C, such that Re(C^H x) is the selection vector of the symbol x, minus the mean of all
     * selection vectors. Laid out as S is.
     */
    std::vector<std::complex<float>> correlators() const;
    //! Whether two symbols differ only in phase.
    bool needs_phase() const;
    bool same_as(const signal_table& other) const;

private:
    std::complex<double> inner_product(int first, int second) const;

    std::optional<signal_matrix> d_set;
    int d_order;
    int d_chips;
    int d_columns;
    float d_energy = 1;
    bool d_simplex = false;
};

} // namespace gr::ppmeq::dsp
