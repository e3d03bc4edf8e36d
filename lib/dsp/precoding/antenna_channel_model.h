// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/precoding/matrix_fir.h"

#include <random>

namespace gr::ppmeq::dsp
{

//! r(t) = sum over k of H(k) s(t - k) + white Gaussian noise, from silence (Xia, 6.1.1).
class antenna_channel_model
{
public:
    //! `rails` is 1 for real samples and 2 for interleaved I and Q.
    antenna_channel_model(const polynomial_matrix& taps,
                          double noise_variance,
                          uint64_t seed,
                          int rails);

    const polynomial_matrix& taps() const { return d_filter.code(); }
    //! For the same antennas.
    void set_taps(const polynomial_matrix& taps);
    double noise_variance() const { return d_variance; }
    void set_noise_variance(double noise_variance);

    //! Reads and writes `count` samples of every antenna, with the antenna index fastest.
    void pass(const float* in, size_t count, float* out);

private:
    int d_rails;
    matrix_fir d_filter;
    double d_variance = 0;
    std::mt19937_64 d_engine;
    std::normal_distribution<double> d_normal;
};

} // namespace gr::ppmeq::dsp
