// SPDX-License-Identifier: GPL-3.0-or-later
// Symbols to chips and back, with no channel in between.
#pragma once

#include "dsp/alphabet/signal_table.h"
#include "dsp/core/aligned.h"

#include <cstddef>
#include <cstdint>

namespace gr::ppmeq::dsp
{

//! Maps each selection vector a to the chips S a (Klein, "Equalization for Energy Efficient
//! Modulation", eq. 1.1). T is float or std::complex<float>.
template <class T>
class symbol_modulator
{
public:
    symbol_modulator(int order, int sps, const std::optional<signal_matrix>& set);

    int samples_per_symbol() const { return d_chips * d_sps; }

    //! Bytes that are not below the order become silence. Returns the first of them, or -1.
    int modulate(const uint8_t* symbols, size_t count, T* samples) const;

private:
    int d_order;
    int d_sps;
    int d_chips = 0;
    std::vector<T> d_waveforms; //!< a row of chips for each symbol; PPM needs none
};

//! Decides for the symbol whose chips correlate best with the samples (Klein, eq. 1.5).
template <class T>
class symbol_slicer
{
public:
    symbol_slicer(int order, int sps, bool coherent, const std::optional<signal_matrix>& set);

    int samples_per_symbol() const { return d_chips * d_sps; }

    //! Each symbol is the first with the largest correlation. NaN never wins.
    void slice(const T* samples, size_t count, uint8_t* symbols) const;

private:
    int largest_chip(const T* samples) const;
    int largest_correlation(const T* samples) const;

    int d_order;
    int d_sps;
    bool d_coherent;
    int d_chips = 0;
    int d_columns = 0;
    //! A row for each float of the chips: N in-phase correlators, then N in quadrature if needed.
    floats d_correlators;
    std::vector<int> d_rows; //!< where each starts; PPM needs none
};

} // namespace gr::ppmeq::dsp
