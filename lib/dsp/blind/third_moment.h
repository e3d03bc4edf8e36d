// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/core/aligned.h"

#include <vector>

namespace gr::ppmeq::dsp
{

/*!
 * Finds the chip-rate filter whose output z maximises the skewness E[z^3] / E[z^2]^1.5 (Klein and
 * Huang, "A Cold Startup Strategy for Blind Adaptive M-PPM Equalization", eq. 9).
 *
 * The input is a block of real, mean-free planes, `stride` apart: I and Q of each sample of a chip.
 * A filter has `taps` values for each plane, oldest first, and z[i] = sum f[p][k] y[p][i + k]. So
 * it takes Re(f^H y), and a carrier phase is just one more thing for it to find.
 */
class third_moment
{
public:
    third_moment(int planes, int stride, int taps, int max_chips);

    struct filter {
        std::vector<float> taps;
        float skewness = 0;
    };

    int size() const { return d_offsets.size(); }
    //! The filter with a single tap of 1.
    filter spike(int plane, int lag) const;

    //! `count` outputs, and padding. They need count + taps - 1 chips.
    void apply(const filter& f, const float* block, int count, float* z) const;

    struct moments {
        float power, third;
    };
    //! gradient() = E[z^2 y], over `count` outputs.
    moments measure(const float* block, const float* z, int count);
    const std::vector<float>& gradient() const { return d_gradient; }

    //! Estimates the covariance R of the input. False if there is none.
    bool whiten(const float* block, int chips);
    //! f <- R^-1 gradient(), with unit output power. That output's skewness is positive.
    void step(filter& f) const;

    //! After whiten(): the filters that step() converges to from several spikes, most skewed first.
    std::vector<filter> search(const float* block, int chips);

private:
    int d_planes;
    int d_stride;
    int d_taps;
    std::vector<int> d_offsets;
    std::vector<float> d_gradient;
    std::vector<double> d_covariance;
    std::vector<float> d_inverse;
    floats d_output;
    floats d_squares;
};

} // namespace gr::ppmeq::dsp
