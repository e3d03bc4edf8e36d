// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/dfe/constellation/solver.h"

namespace gr::ppmeq::dsp
{

constellation_solver::constellation_solver(const constellation_kernel& kernel, int future_blocks)
    : d_outputs(kernel.outputs()),
      d_future(future_blocks),
      d_model(kernel.window(), kernel.lags() * d_outputs, d_outputs, d_future * d_outputs),
      d_mmse(kernel.window(), d_outputs)
{
}

bool constellation_solver::solve(constellation_kernel& kernel)
{
    const int rails = kernel.rails(); // each has the variance 1 / rails
    if (!d_model.whiten(d_model.responses(), 1.0 / rails) ||
        !d_mmse.factor(d_model.whitened(), rails)) {
        return false;
    }
    d_mmse.make_successive(rails);
    copy(d_mmse.filter().transposed(), d_model.whitened(), kernel.window(), d_outputs);
    const dense_view forward = d_model.unwhiten();
    const dense_view feedback = d_model.feedback(forward);

    // The taps of all outputs for one input lie side by side in the kernel.
    for (int i = 0; i < kernel.window(); ++i) {
        std::copy_n(&forward(i, 0), d_outputs, &kernel.forward(0, i));
    }
    for (int i = 0; i < kernel.lags() * d_outputs; ++i) {
        std::copy_n(&feedback(i, 0), d_outputs,
                    &kernel.feedback(0, kernel.lags() - 1 - i / d_outputs, i % d_outputs));
    }
    for (int j = rails; j < d_outputs; ++j) {
        float* weights = &kernel.successive(0, j);
        for (int o = 0; o < j - j % rails; ++o) {
            weights[o] = -d_mmse.root()(o, j);
        }
    }
    return true;
}

} // namespace gr::ppmeq::dsp
