// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/dfe/constellation/solver.h"

#include "dsp/linalg/inverse.h"

namespace gr::ppmeq::dsp
{

constellation_solver::constellation_solver(const constellation_kernel& kernel, int future_blocks)
    : d_window(kernel.window()),
      d_outputs(kernel.outputs()),
      d_lags(kernel.lags()),
      d_future(future_blocks),
      d_model(d_window, d_lags * d_outputs, d_outputs, d_future * d_outputs),
      d_precision(d_outputs, tiled(d_outputs) + d_window)
{
}

/*
 * With H the responses to the current block and C the covariance of the noise and later blocks,
 * the linear estimate has the error covariance P^-1, where P is
 * H^T C^-1 H plus the inverse of the outputs' variance. If P = U^T D U, and U is upper triangular
 * with identity blocks on its diagonal, then U whitens that error and I - U is the feedback within
 * a block (Stamoulis, Giannakis and Scaglione's MMSE-DFE).
 *
 * The taps are F^T = U P^-1 H^T C^-1. With the Cholesky factors C = R^T R and P = V^T V, and
 * W = R^-T H, the row operations that turn V into U turn V^-T W^T into (R F)^T.
 */
bool constellation_solver::solve(constellation_kernel& kernel)
{
    const int rails = kernel.rails();
    const dense_view upper = d_precision.view();
    const dense_view taps = upper.from(0, tiled(d_outputs)).transposed();
    d_precision.clear();
    add_to_diagonal(upper, d_outputs, rails);
    if (!d_model.whiten(d_model.responses(), 1.0 / rails, upper)) {
        return false;
    }
    copy(d_model.whitened(), taps, d_window, d_outputs);
    if (!factor_cholesky(upper, d_outputs, d_window)) {
        return false;
    }
    const int end = tiled(d_outputs) + d_window;
    for (int o = 0; o < d_outputs; ++o) {
        double* row = d_precision[o];
        std::transform(row + o, row + end, row + o,
                       [scale = 1 / row[o]](double value) { return scale * value; });
        if (o % rails == 1) {
            double* above = d_precision[o - 1];
            std::transform(above + o, above + end, row + o, above + o,
                           [share = above[o]](double a, double b) { return a - share * b; });
        }
    }
    copy(taps, d_model.whitened(), d_window, d_outputs);
    const dense_view forward = d_model.unwhiten();
    const dense_view feedback = d_model.feedback(forward);

    // The taps of all outputs for one input lie side by side in the kernel.
    for (int i = 0; i < d_window; ++i) {
        std::copy_n(&forward(i, 0), d_outputs, &kernel.forward(0, i));
    }
    for (int i = 0; i < d_lags * d_outputs; ++i) {
        std::copy_n(&feedback(i, 0), d_outputs,
                    &kernel.feedback(0, d_lags - 1 - i / d_outputs, i % d_outputs));
    }
    for (int j = rails; j < d_outputs; ++j) {
        float* weights = &kernel.successive(0, j);
        for (int o = 0; o < j - j % rails; ++o) {
            weights[o] = -upper(o, j);
        }
    }
    return true;
}

} // namespace gr::ppmeq::dsp
