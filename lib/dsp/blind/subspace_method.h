// SPDX-License-Identifier: GPL-3.0-or-later
// The steps of blind channel estimation that the filterbank and PARMC receivers share.
//
// A window of received samples is T(h) s + noise, where s holds the symbols. The code's redundancy
// makes T tall, and T is linear in the channel h. The weakest eigenvectors of the windows'
// covariance are therefore orthogonal to T(h), which determines h up to a complex factor. The
// received power gives the magnitude of that factor. The outputs of a linear equalizer give its
// phase, up to a symmetry of the constellation (Stamoulis, Giannakis and Scaglione, "Block FIR
// Decision-Feedback Equalizers for Filterbank Precoded Transmissions with Blind Channel Estimation
// Capabilities", section V).
#pragma once

#include "dsp/blind/points.h"
#include "dsp/linalg/complex_matrix.h"

#include <gnuradio/ppmeq/constellation_dfe_types.h>
#include <gnuradio/ppmeq/polynomial_matrix.h>

namespace gr::ppmeq::dsp
{

//! A known code, sent through an unknown channel to antennas whose samples are interleaved.
struct coded_link {
    polynomial_matrix code;
    int antennas = 1;
    int undersampling = 1; //!< each antenna keeps the last of this many samples

    int samples() const { return code.rows / undersampling * antennas; } //!< received per block
    int symbols() const { return code.columns; }                         //!< per block

    /*!
     * T(h), from the symbols of `blocks` blocks to their samples less the first `dropped`. The
     * channel is one column, in which tap l to antenna a is entry l * antennas + a.
     */
    complex_matrix response(const complex_matrix& channel, int blocks, int dropped) const;
    //! T(h) for the channel whose only nonzero entry is a 1 at `tap`.
    complex_matrix tap_response(int tap, int blocks, int dropped) const;
    //! The matrix C for which h^H C h = |rows T(h)|^2, for a channel of `taps` entries.
    complex_matrix energy_form(const complex_matrix& rows, int taps, int blocks) const;
};

//! `count` windows of `size` values that start `hop` apart.
struct windows {
    const std::complex<float>* first;
    int size, hop, count;

    //! Up to `most` of them as columns, from window `start` on.
    complex_matrix columns(int start, int most) const;
};

//! The directions that hold only noise, in windows whose signal has `rank` dimensions.
struct noise_subspace {
    noise_subspace(const windows& received, int rank);

    double power;        //!< of a sample
    double noise;        //!< the variance of the noise in a sample
    complex_matrix rows; //!< an orthonormal basis, conjugated
};

//! Unbiased linear MMSE estimates. Unlike a DFE's outputs, they simply turn with the channel's
//! phase.
struct linear_outputs {
    /*!
     * Estimates the symbols of block `block` of T(h) = `response` from each window. `ratio` is the
     * noise variance over the symbol energy.
     */
    linear_outputs(const complex_matrix& response,
                   int block,
                   int symbols,
                   double ratio,
                   const windows& received);

    //! The factor by which the values exceed the points, given its phase roughly.
    std::complex<double> factor(const point_list& points, std::complex<double> rough) const;

    std::vector<std::complex<double>> values; //!< block after block
    // For each position in a block:
    std::vector<double> gain; //!< of the filter, before its bias was removed
    std::vector<double> snr;
};

/*!
 * Sets the matrices of `taps`, whose sizes are given, to the unbiased MMSE-DFE. It uses only the
 * last delay + 1 blocks of the window, since the feedback explains all earlier samples. Returns
 * false if the taps are too large to use.
 */
bool design_dfe(const coded_link& link,
                const complex_matrix& channel,
                double ratio,
                bool real_symbols,
                constellation_dfe_taps& taps);

} // namespace gr::ppmeq::dsp
