// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/trellis/link_siso.h"

namespace gr::ppmeq::dsp
{

/*!
 * The BCJR (forward-backward) algorithm on a stream that starts after silence.
 *
 * It gives one log-likelihood ratio per bit. They come in batches, at places in the stream that do
 * not depend on how it is cut.
 */
class bcjr
{
public:
    bcjr(const bcjr_options& options, int rails);

    link_siso& link() { return d_link; }
    const link_siso& link() const { return d_link; }

    //! The floats that the next batch still lacks.
    size_t samples_wanted() const;
    //! The same for priors; with `end`, for the symbols that are in hand.
    size_t priors_wanted(bool end) const;
    //! Each takes as many of `count` samples or priors as the next batch lacks, and returns how
    //! many.
    size_t push_samples(const float* samples, size_t count);
    size_t push_wanted_priors(const float* priors, size_t count);
    //! Takes all of them.
    void push_priors(const float* priors, size_t count);

    //! Once no samples are wanted: appends a batch of ratios. Missing priors count as 0.
    void advance(std::vector<float>& ratios);
    //! Appends the rest of the ratios, and starts a new stream.
    void finish(std::vector<float>& ratios);

private:
    int batch_steps() const;
    int symbols_in_hand() const;
    //! Adds to block `step` what symbol 0 sends at these lags.
    void add_echo(int step, int first_lag, int last_lag);
    void run(int steps, int count, bool ends_at_zero, std::vector<float>& ratios);

    link_siso d_link;
    int d_rails;
    bool d_extrinsic;
    bool d_terminated;
    int d_tail;     //!< floats at the end of the stream that start no symbol
    int d_past = 0; //!< steps in hand whose ratios are out
    std::vector<float> d_samples;
    std::vector<float> d_priors;
};

} // namespace gr::ppmeq::dsp
