// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/linalg/dense.h"

namespace gr::ppmeq::dsp
{

/*!
 * What the MMSE solvers of the DFEs share. A window is noise plus the responses to `past` values
 * that are fed back, the `outputs` to estimate, and `future` unknown ones.
 */
class window_model
{
public:
    window_model(int window, int past, int outputs, int future);

    //! The first output is value 0.
    double* response(int value) { return d_response[value + d_past]; }
    dense_view responses() { return d_response.view().from(d_past, 0); }
    double& noise(int row, int column) { return d_noise[column][row]; }

    /*!
     * `unknown` has a row for each output, H^T, and then for each future value, of this variance.
     * With R^T R the covariance of those and the noise, makes whitened() W = R^-T H, and adds
     * W^T W to the upper triangle of `gram`. False if there is no R.
     */
    bool whiten(dense_view unknown, double variance, dense_view gram);
    dense_view whitened() { return d_system.view().from(0, tiled(d_window)); }
    //! Multiplies whitened() by R^-1, and returns it.
    dense_view unwhiten();
    //! The taps that cancel the past after these forward ones, oldest first.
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
