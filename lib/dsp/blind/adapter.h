// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/blind/third_moment.h"

#include <gnuradio/ppmeq/blind_types.h>

#include <complex>

namespace gr::ppmeq::dsp
{

/*!
 * A chip-rate equalizer that adapts to the skewness of its output, once per window.
 *
 * With input y and output z = f^T y, "gradient" takes f <- f + step sign(E[z^3]) E[z^2 y] and
 * scales f to unit norm (Klein and Huang, "A Cold Startup Strategy for Blind Adaptive M-PPM
 * Equalization", eq. 10). The input is scaled to unit power, so that one step size suits any level.
 * "whitened" runs third_moment's search on its first window, takes one of its steps on each later
 * window, and searches again if the skewness falls.
 */
class blind_adapter
{
public:
    blind_adapter(const blind_adapter_options& options, int rails);

    int sps() const { return d_sps; }
    //! One output for each of `chips` chips of samples.
    void process(const float* samples, size_t chips, float* out);

    void set_step_size(float step);
    //! Of the output, over the last 4000 chips or so.
    float skewness() const { return d_skewness; }
    //! Newest sample first: the output is Re(sum conj(taps[k]) (y[n - k] - mean)).
    std::vector<std::complex<float>> taps() const;

private:
    float* plane(int p) { return &d_planes[p * d_stride]; }
    float window_weight() const;
    void recentre();
    void whitened_update();
    void gradient_update();

    int d_rails;
    int d_sps;
    int d_taps;
    bool d_whitened;
    int d_window;
    int d_stride;
    float d_step = 0;
    third_moment d_moment;
    third_moment::filter d_filter;
    third_moment::filter d_next;
    floats d_planes; //!< taps - 1 chips of history, then the window
    floats d_output;
    std::vector<float> d_means;
    int d_filled = 0;
    int64_t d_windows = 0;
    float d_gain = 1; //!< from the filter to the output
    float d_input_power = 0;
    third_moment::moments d_seen{};
    float d_skewness = 0;
    float d_best_skewness = 0;
};

} // namespace gr::ppmeq::dsp
