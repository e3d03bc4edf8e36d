// SPDX-License-Identifier: GPL-3.0-or-later
// The linear algebra that receivers do while they run.
#pragma once

#include "dsp/coded/vector_dfe.h"
#include "dsp/dense.h"
#include "dsp/dfe_kernel.h"

#include <vector>

namespace gr::ppmeq::dsp
{

/*!
 * What the two solvers below share. A window is noise plus the responses to `past` values that are
 * fed back, the `outputs` to estimate, and `future` unknown ones.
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

/*!
 * MMSE taps for a dfe_kernel, from a model of its window.
 *
 * Fill response() and noise(), then call solve(). Chip 0 is the first of the symbol to decide.
 * Chips from -feedback_chips are fed back, and earlier ones must not reach the window. The
 * `future_chips` after the symbol belong to later symbols, which are unknown and equally likely.
 */
class dfe_solver
{
public:
    dfe_solver(const dfe_kernel& kernel, int future_chips);

    //! The window that a pulse in `chip` alone would cause: kernel.window() values.
    double* response(int chip) { return d_model.response(chip); }
    //! The covariance of the noise in the window. Only row >= column is read; a column is an array.
    double& noise(int row, int column) { return d_model.noise(row, column); }

    //! Gives the kernel its taps. False, and no change, if the model is singular or not finite.
    bool solve(dfe_kernel& kernel);

private:
    void centre_responses();

    int d_order;
    int d_window;
    int d_past;
    int d_future;
    window_model d_model;
    dense_matrix d_centred; //!< the responses from chip 0 on, each less its symbol's mean
    dense_matrix d_means;   //!< the sum of those means, and a row of scratch
    dense_matrix d_error;
    dense_matrix d_forward;
    dfe_weights d_weights;
};

/*!
 * The same for a vector_dfe, whose points have unit energy and uncorrelated rails. Block 0 is the
 * one to decide, and `future_blocks` unknown ones follow it.
 */
class vector_dfe_solver
{
public:
    vector_dfe_solver(const vector_dfe& kernel, int future_blocks);

    int future_blocks() const { return d_future; }
    //! The window that a 1 in this output of this block alone would cause.
    double* response(int block, int output) { return d_model.response(block * d_outputs + output); }
    double& noise(int row, int column) { return d_model.noise(row, column); }

    //! Leaves the kernel's history alone.
    bool solve(vector_dfe& kernel);

private:
    int d_window;
    int d_outputs;
    int d_lags;
    int d_future;
    window_model d_model;
    dense_matrix d_precision;
};

/*!
 * The pseudo-inverse of a covariance of outputs that sum to zero, in rows `stride` apart.
 * False, and no change, if the matrix is no covariance.
 */
bool invert_error_covariance(const std::vector<float>& covariance,
                             int order,
                             float* precision,
                             int stride);

//! The inverse of a symmetric positive definite matrix, in place. False if it is not one.
bool invert_positive_definite(std::vector<double>& values, int size);

} // namespace gr::ppmeq::dsp
