// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/core/aligned.h"

#include <complex>
#include <cstdint>

namespace gr::ppmeq::dsp::mode_s
{

/*!
 * Filters and resamples any stretch of the input to the grid, with a bank of windowed sincs.
 *
 * It has no state: grid sample m is the input at time m * step(), whatever was asked for before.
 * That is what lets the receiver skip idle input, which a streaming resampler cannot do.
 */
class resampler
{
public:
    explicit resampler(double sample_rate);

    //! Input samples per grid sample.
    double step() const { return d_step; }
    //! How many input samples are read on each side of a grid sample, at most.
    int reach() const { return d_taps / 2 + 1; }
    //! The two-sided noise bandwidth in Hz.
    double bandwidth() const { return d_bandwidth; }

    //! Makes `count` grid samples from `first` on. input[0] is sample `input_start` of the stream.
    void run(const std::complex<float>* input,
             int64_t input_start,
             int64_t first,
             int count,
             float* out_i,
             float* out_q) const;

private:
    static constexpr int phases = 128;

    double d_step;
    double d_bandwidth;
    int d_taps;
    floats d_bank; //!< phases + 1 filters, with each tap twice: for I and for Q
};

} // namespace gr::ppmeq::dsp::mode_s
