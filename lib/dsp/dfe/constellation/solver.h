// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/dfe/constellation/kernel.h"
#include "dsp/linalg/block_mmse.h"
#include "dsp/linalg/window_model.h"

namespace gr::ppmeq::dsp
{

/*!
 * MMSE taps for a constellation_kernel, whose points have unit energy and uncorrelated I and Q.
 *
 * Fill response() and noise(), then call solve(). Block 0 is the one to decide, and `future_blocks`
 * unknown ones follow it. The window_model whitens those and the noise, and block_mmse does the
 * rest.
 */
class constellation_solver
{
public:
    constellation_solver(const constellation_kernel& kernel, int future_blocks);

    int future_blocks() const { return d_future; }
    //! The window that a 1 in this output of this block alone would cause.
    double* response(int block, int output) { return d_model.response(block * d_outputs + output); }
    double& noise(int row, int column) { return d_model.noise(row, column); }

    //! Sets the kernel's taps and keeps its history. Returns false if the model is singular.
    bool solve(constellation_kernel& kernel);

private:
    int d_outputs;
    int d_future;
    window_model d_model;
    block_mmse d_mmse;
};

} // namespace gr::ppmeq::dsp
