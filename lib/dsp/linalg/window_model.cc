// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/linalg/window_model.h"

namespace gr::ppmeq::dsp
{

window_model::window_model(int window, int past, int outputs, int future)
    : d_window(window),
      d_past(past),
      d_outputs(outputs),
      d_future(future),
      d_response(past + outputs + future, window),
      d_noise(window, window),
      d_system(window, tiled(window) + outputs),
      d_feedback(past, outputs)
{
}

bool window_model::whiten(dense_view unknown, double variance)
{
    for (int i = 0; i < d_window; ++i) {
        const int first = tiled(i + 1) - tiled(1); // of the tile on the diagonal
        std::copy(d_noise[i] + first, d_noise[i] + tiled(d_window), d_system[i] + first);
        std::fill(&whitened()(i, d_outputs), &whitened()(i, tiled(d_outputs)), 0.0);
    }
    add_gram(d_system.view(), variance, unknown.from(d_outputs, 0), d_future, d_window);
    copy(unknown.transposed(), whitened(), d_window, d_outputs);
    return factor_cholesky(d_system.view(), d_window, d_outputs);
}

dense_view window_model::unwhiten()
{
    back_substitute(d_system.view(), d_window, d_outputs);
    return whitened();
}

dense_view window_model::feedback(dense_view forward)
{
    d_feedback.clear();
    add_product(d_feedback.view(), -1, d_response.view(), forward, d_past, d_window, d_outputs);
    return d_feedback.view();
}

} // namespace gr::ppmeq::dsp
