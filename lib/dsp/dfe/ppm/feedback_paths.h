// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/core/aligned.h"

#include <gnuradio/ppmeq/dfe_types.h>

namespace gr::ppmeq::dsp
{

/*!
 * Symbol probabilities from a block DFE's metrics, allowing for wrong decisions in its feedback.
 *
 * The metrics hold only if the symbols fed back were right. Had they been others, the output z
 * would have been z + d, with d the difference of their feedback rows. In the terms of dfe_kernel,
 * that past followed by symbol s has the log-likelihood
 *
 *     -(z + d - u_s)^T Q (z + d - u_s) / 2 = metric_s + u_s^T Q d - d^T Q z - d^T Q d / 2 + const.
 *
 * The errors of an MMSE DFE are close to white, so these add up from symbol to symbol. This is the
 * forward recursion over the likeliest pasts, each as long as the feedback filter.
 */
class feedback_paths
{
public:
    //! Throws unless the taps are finite, whitened and for `order` symbols.
    feedback_paths(int order, const dfe_taps& taps, int max_paths);

    //! Makes the past silent.
    void clear();
    //! Goes on from the paths of `other`, if its feedback filter is as long.
    void take_over(const feedback_paths& other);

    //! Takes the next symbol's metrics, and writes its probabilities up to a factor.
    void step(const float* metrics, float* probabilities);

private:
    struct candidate {
        float weight;
        int path;
        int symbol;
    };

    void tabulate(const dfe_taps& taps);
    //! d and then u_s^T Q d, for a symbol at a lag against silence, which is symbol `order`.
    float* row(int lag, int symbol) { return &d_rows[(lag * (d_order + 1) + symbol) * width()]; }
    int width() const { return d_outputs + d_order; }
    int* past(int path) { return &d_pasts[path * d_lags]; }
    //! Fills d_weights with the logarithms for each path and symbol, and returns the largest.
    float weigh(const float* metrics);
    //! Merges the paths that differ only in their oldest symbol.
    void merge();
    //! Extends the paths by their likeliest symbols.
    void select();
    //! The weight of the last candidate that there is room for. Overwrites d_weights.
    float weight_at_rank(int count);

    int d_order;
    int d_outputs;
    int d_lags;
    int d_max_paths;
    std::vector<float> d_rows;
    std::vector<float> d_offsets; //!< the metrics at z = 0
    std::vector<int> d_decisions; //!< the DFE's, newest first
    int d_paths = 1;
    std::vector<int> d_pasts, d_next_pasts; //!< newest first; paths about to merge are adjacent
    floats d_log_weights;
    floats d_weights;
    std::vector<float> d_difference;
    std::vector<candidate> d_candidates;
};

} // namespace gr::ppmeq::dsp
