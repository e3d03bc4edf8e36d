// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/dfe/ppm/feedback_paths.h"

#include <gnuradio/ppmeq/soft_bits_types.h>

namespace gr::ppmeq::dsp
{

/*!
 * Symbol log-likelihoods to bit log-likelihood ratios, most significant bit first.
 *
 * A ratio is the logarithm of the summed likelihoods of the symbols with a 1 in that bit, over that
 * of the symbols with a 0. Max-log takes the largest of each in place of the sum.
 */
class soft_bits
{
public:
    explicit soft_bits(const soft_bits_options& options);

    int order() const { return d_order; }
    int bits() const { return d_bits; }

    void set_scale(float scale);
    void set_taps(const std::optional<dfe_taps>& taps);
    void reset();

    //! A symbol with a metric that is NaN or +Inf gives zeros.
    void convert(const float* metrics, size_t count, float* ratios);

private:
    void convert_batch(const float* metrics, int count, float* ratios);

    int d_order;
    int d_bits;
    bool d_max_log;
    int d_max_paths;
    float d_scale = 1;
    std::optional<feedback_paths> d_paths;
    floats d_symbols;
    floats d_sides; //!< for each bit, the likelihoods of 0 and of 1
    floats d_metrics;
};

} // namespace gr::ppmeq::dsp
