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
    //! The noise covariance in the window. Only row >= column is read. Columns are contiguous.
    double& noise(int row, int column) { return d_model.noise(row, column); }

    //! Sets the kernel's taps. If the model is singular or not finite, only returns false.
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

} // namespace gr::ppmeq::dsp
