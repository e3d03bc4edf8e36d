// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ppmeq/polynomial_matrix.h>
#include <gnuradio/ppmeq/subspace_types.h>

namespace gr::ppmeq::dsp
{

//! A checked set-up for blind estimation: M symbols in P samples, and a channel of order L.
struct subspace_model {
    subspace_model(const polynomial_matrix& code, int channel_order, const subspace_options& given);

    int samples() const { return precoder.rows; }
    int symbols() const { return precoder.columns; }
    //! The samples at the head of a window that an earlier block reaches.
    int dropped() const { return interferes ? order : 0; }
    int window() const { return options.window_blocks * samples() - dropped(); }
    //! The fewest blocks that hold as many windows as a window has samples.
    int least_blocks() const { return window() + options.window_blocks - 1; }
    //! Zero taps of the sizes that solve_subspace() gives.
    constellation_dfe_taps silent_taps() const;

    polynomial_matrix precoder;
    int order;
    subspace_options options;
    bool interferes = false;        //!< whether a block reaches into the next
    int symmetry = 0;               //!< how many rotations map the constellation onto itself
    double energy = 0;              //!< the mean of |point|^2
    std::complex<double> signature; //!< the mean of point^symmetry
};

/*!
 * Estimates the channel behind a filterbank precoder, by the method of subspace_method.h, from the
 * blocks that begin at sample `start` of the stream. If they hold no signal, it returns false and
 * leaves `estimate` unchanged.
 *
 * The pilots choose among the rotations that the constellation leaves open. Without pilots, the
 * rotation nearest to the channel already in `estimate` is kept.
 */
bool solve_subspace(const subspace_model& model,
                    const std::complex<float>* samples,
                    int blocks,
                    uint64_t start,
                    subspace_estimate& estimate);

} // namespace gr::ppmeq::dsp
