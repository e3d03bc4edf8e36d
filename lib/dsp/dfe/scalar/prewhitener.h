// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/linalg/dense.h"

namespace gr::ppmeq::dsp::scalar
{

/*!
 * An adaptive prewhitener, folded into the equalizer that follows it.
 *
 * It learns the covariance R = L L^T of the forward filter's input u. Taps v on the white input
 * L^-1 u are taps f = L^-T v on u. So a gradient step on v is a step of R^-1 times the gradient on
 * f, and the constraint v^T v = 1 of Klein's thesis, section 5.3.1, is f^T R f = 1. The taps thus
 * stay one filter, and do not move when the whitener does.
 */
class prewhitener
{
public:
    static constexpr int max_width = 512;

    explicit prewhitener(int width);

    //! Adds one regressor of a symbol. All of them are added, and then end_symbol() is called.
    void add(const float* regressor);
    void end_symbol() { ++d_new_symbols; }
    //! Averages the added symbols into R, and inverts it.
    void update();
    bool ready() const { return d_ready; }
    //! The input's power has been multiplied by `ratio`.
    void rescale(float ratio);

    //! out = R^-1 gradient, as padded(width) floats.
    void whiten(const float* gradient, float* out) const;
    //! f^T R f: the mean of |outputs|^2.
    float output_power(const float* taps);

private:
    int d_width;
    int d_stride;
    std::vector<int> d_rows; //!< the offset of each row
    floats d_new;
    int d_new_symbols = 0;
    int d_symbols = 0;
    bool d_ready = false;
    floats d_covariance;
    floats d_inverse;
    floats d_product;
    dense_matrix d_work;
};

} // namespace gr::ppmeq::dsp::scalar
