// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/dfe/ppm/kernel.h"
#include "dsp/linalg/window_model.h"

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
 * The pseudo-inverse of a covariance of outputs that sum to zero, in rows `stride` apart.
 * False, and no change, if the matrix is no covariance.
 */
bool invert_error_covariance(const std::vector<float>& covariance,
                             int order,
                             float* precision,
                             int stride);

} // namespace gr::ppmeq::dsp
