// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/linalg/dense.h"

#include <complex>

namespace gr::ppmeq::dsp
{

/*!
 * The MMSE detectors of a block of symbols x from samples y = A x + white noise.
 *
 * With r the noise variance over the symbol energy, they all start from the Cholesky factorization
 *
 *     R^T R = A^T A + r I,   Q = R^-T A^T,
 *
 * where R is upper triangular. Q y is R x plus a white error. The linear detector is therefore
 * R^-1 Q. The DFE filters with Q, decides the last symbol first, and feeds back through R
 * (Stamoulis, Giannakis and Scaglione, "Block FIR Decision-Feedback Equalizers for Filterbank
 * Precoded Transmissions with Blind Channel Estimation Capabilities"). Nothing is allocated after
 * construction.
 */
class block_mmse
{
public:
    block_mmse(int samples, int symbols);

    //! Finds R and Q for r = `loading`. Returns false if there is no R.
    bool factor(dense_view a, double loading);
    //! R. The entries below its diagonal are undefined.
    dense_view root() { return d_system.view(); }
    //! Q, with one row per symbol.
    dense_view filter() { return root().from(0, tiled(d_symbols)); }

    //! Turns Q into the linear detector.
    void make_linear() { back_substitute(root(), d_symbols, d_samples); }
    /*!
     * Turns Q into the DFE's forward filter and R into I plus its feedback, by row operations on
     * both. With 2 `rails`, each pair of rows is the I and Q of one symbol and is decided at once.
     */
    void make_successive(int rails);

private:
    int d_samples;
    int d_symbols;
    dense_matrix d_system; //!< [R Q]
};

/*!
 * block_mmse for complex samples, with R^H R = A^H A + r I. It solves the equivalent real problem,
 * in which I and Q are separate values. For real symbols that gives the better, widely linear
 * detector: R is real, and only the real part of Q y counts.
 */
class complex_block_mmse
{
public:
    using complex = std::complex<double>;

    complex_block_mmse(int samples, int symbols, bool real_symbols = false);

    //! `a` is stored by columns. A loading that rounding would swamp is raised until there is an R.
    void factor(const complex* a, double loading);
    complex root(int row, int column)
    {
        const double* entry = &d_real.root()(d_rails * row, d_rails * column);
        return {entry[0], d_rails == 2 ? -entry[1] : 0.0};
    }
    complex filter(int row, int sample)
    {
        const double* entry = &d_real.filter()(d_rails * row, 2 * sample);
        return {entry[0], -entry[1]};
    }
    void make_linear() { d_real.make_linear(); }

private:
    int d_samples;
    int d_symbols;
    int d_rails; //!< real values per symbol
    dense_matrix d_response;
    block_mmse d_real;
};

} // namespace gr::ppmeq::dsp
