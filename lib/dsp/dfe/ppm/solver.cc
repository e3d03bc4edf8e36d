// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/dfe/ppm/solver.h"

#include "dsp/linalg/inverse.h"

namespace gr::ppmeq::dsp
{
namespace
{

void store(dense_view m, int rows, int columns, std::vector<float>& values)
{
    values.resize(static_cast<size_t>(rows) * columns);
    copy(m, in_rows(values.data(), columns), rows, columns);
}

} // namespace

dfe_solver::dfe_solver(const dfe_kernel& kernel, int future_chips)
    : d_order(kernel.order()),
      d_window(kernel.window()),
      d_past(kernel.feedback_chips()),
      d_future(ceil_div(future_chips, d_order) * d_order),
      d_model(d_window, d_past, d_order, d_future),
      d_centred(d_order + d_future, d_window),
      d_means(2, d_window),
      d_error(d_order, tiled(d_order) + d_order),
      d_forward(d_window, d_order)
{
    kernel.get_weights(d_weights);
}

void dfe_solver::centre_responses()
{
    d_means.clear();
    double* all = d_means[0];
    double* mean = d_means[1];
    const double share = 1.0 / d_order;
    for (int first = 0; first < d_order + d_future; first += d_order) {
        const auto add = [&](double* to, const double* from, double scale, const double* other) {
            std::transform(from, from + d_window, other, to,
                           [scale](double a, double b) { return a + scale * b; });
        };
        std::fill_n(mean, d_window, 0.0);
        for (int chip = first; chip < first + d_order; ++chip) {
            add(mean, mean, share, response(chip));
        }
        for (int chip = first; chip < first + d_order; ++chip) {
            add(d_centred[chip], response(chip), -1, mean);
        }
        add(all, all, 1, mean);
    }
}

/*
 * With H the centred responses to the current symbol and C the covariance of the noise and the
 * later symbols, the error covariance is E = (M I + H^T C^-1 H)^-1 and the taps are F = C^-1 H E.
 * This follows by the matrix inversion lemma from Klein and Duhamel, "Decision-Feedback
 * Equalization for Pulse-Position Modulation", eq. 25.
 */
bool dfe_solver::solve(dfe_kernel& kernel)
{
    centre_responses();
    if (!d_model.whiten(d_centred.view(), 1.0 / d_order)) {
        return false;
    }
    d_error.clear();
    add_to_diagonal(d_error.view(), d_order, d_order);
    add_gram(d_error.view(), 1, d_model.whitened(), d_window, d_order);
    if (!invert(d_error.view(), d_order)) {
        return false;
    }
    const dense_view error = d_error.view().from(0, tiled(d_order));
    centre(error, d_order);

    d_forward.clear();
    const dense_view forward = d_forward.view();
    add_product(forward, 1, d_model.unwhiten(), error, d_window, d_order, d_order);
    const dense_view feedback = d_model.feedback(forward);
    store(forward, d_window, d_order, d_weights.forward);
    store({&feedback(std::max(0, d_past - 1), 0), -feedback.row_step}, d_past, d_order,
          d_weights.feedback);
    store(error, d_order, d_order, d_weights.error_covariance);
    d_weights.bias.resize(d_order);
    for (int s = 0; s < d_order; ++s) {
        double bias = 0;
        for (int i = 0; i < d_window; ++i) {
            bias -= d_means[0][i] * forward(i, s);
        }
        d_weights.bias[s] = bias;
    }
    kernel.set_weights(d_weights);
    return true;
}

} // namespace gr::ppmeq::dsp
