// SPDX-License-Identifier: GPL-3.0-or-later
// The linear algebra that receivers do while they run. Eigen stays out of this header, since it
// is slow to compile.
#pragma once

#include "dsp/coded/vector_dfe.h"
#include "dsp/dfe_kernel.h"

#include <vector>

namespace gr::ppmeq::dsp
{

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
    double* response(int chip) { return &d_response[(chip + d_past) * d_window]; }
    //! The covariance of the noise in the window. Only row >= column is read.
    double& noise(int row, int column) { return d_noise[column * d_window + row]; }

    //! Gives the kernel its taps. False, and no change, if the model is singular or not finite.
    bool solve(dfe_kernel& kernel);

private:
    int d_order;
    int d_window;
    int d_past;
    int d_future;
    std::vector<double> d_response;
    std::vector<double> d_noise;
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
    double* response(int block, int output)
    {
        return &d_response[((block + d_lags) * d_outputs + output) * d_window];
    }
    double& noise(int row, int column) { return d_noise[column * d_window + row]; }

    //! Leaves the kernel's history alone.
    bool solve(vector_dfe& kernel);

private:
    int d_window;
    int d_outputs;
    int d_lags;
    int d_future;
    std::vector<double> d_response;
    std::vector<double> d_noise;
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
