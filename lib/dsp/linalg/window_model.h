// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/linalg/dense.h"

namespace gr::ppmeq::dsp
{

/*!
 * The linear model of a DFE's input window, from which the MMSE solvers start:
 *
 *     window = P past + H outputs + B future + noise.
 *
 * The past values are known and will be fed back, the outputs are to be estimated, and the future
 * values are unknown. This class treats B future as more noise, of total covariance C = R^T R, and
 * whitens it. What remains for a solver is the white problem W outputs + noise, with W = R^-T H.
 */
class window_model
{
public:
    window_model(int window, int past, int outputs, int future);

    //! The window that a 1 in this value alone causes. The first output is value 0.
    double* response(int value) { return d_response[value + d_past]; }
    //! The responses from the first output on, as rows: [H B]^T.
    dense_view responses() { return d_response.view().from(d_past, 0); }
    //! The covariance of the noise. Only row >= column is read.
    double& noise(int row, int column) { return d_noise[column][row]; }

    /*!
     * Sets whitened() to W, given `unknown` = [H B]^T and the variance of a future value. Returns
     * false if C is not positive definite.
     */
    bool whiten(dense_view unknown, double variance);
    dense_view whitened() { return d_system.view().from(0, tiled(d_window)); }
    //! Multiplies whitened() by R^-1, and returns it. This turns taps on W into taps on the window.
    dense_view unwhiten();
    //! The taps -P^T forward, which cancel the past values, oldest first.
    dense_view feedback(dense_view forward);

private:
    int d_window;
    int d_past;
    int d_outputs;
    int d_future;
    dense_matrix d_response;
    dense_matrix d_noise;
    dense_matrix d_system; //!< [R W]
    dense_matrix d_feedback;
};

} // namespace gr::ppmeq::dsp
