// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/dfe/scalar/prewhitener.h"

#include "dsp/core/vector_ops.h"
#include "dsp/linalg/inverse.h"

#include <algorithm>

namespace gr::ppmeq::dsp::scalar
{
namespace
{

constexpr int memory = 2048;     // symbols over which the covariance is averaged
constexpr double loading = 0.01; // a null in the spectrum is raised by 20 dB at most

} // namespace

prewhitener::prewhitener(int width)
    : d_width(width),
      d_stride(padded(width)),
      d_new(width * d_stride),
      d_covariance(d_new),
      d_inverse(d_new),
      d_product(d_stride),
      d_work(width, tiled(width) + width)
{
    for (int row = 0; row < width; ++row) {
        d_rows.push_back(row * d_stride);
    }
}

void prewhitener::add(const float* regressor)
{
    for (int row = 0; row < d_width; ++row) {
        float* sums = &d_new[d_rows[row]];
        const float value = regressor[row];
        for (int column = 0; column <= row; ++column) {
            sums[column] += value * regressor[column];
        }
    }
}

void prewhitener::update()
{
    if (d_new_symbols == 0) {
        return;
    }
    d_symbols = std::max(d_new_symbols, std::min(d_symbols + d_new_symbols, memory));
    const float kept = 1 - static_cast<float>(d_new_symbols) / d_symbols;
    for (int row = 0; row < d_width; ++row) {
        for (int column = 0; column <= row; ++column) {
            const int at = d_rows[row] + column;
            d_covariance[at] = kept * d_covariance[at] + d_new[at] / d_symbols;
            d_covariance[d_rows[column] + row] = d_covariance[at];
        }
    }
    std::fill(d_new.begin(), d_new.end(), 0.0F);
    d_new_symbols = 0;

    const dense_view work = d_work.view();
    d_work.clear();
    copy(in_rows(d_covariance.data(), d_stride), work, d_width, d_width);
    const double power = trace(work, d_width);
    add_to_diagonal(work, d_width, loading * power / d_width);
    d_ready = power > 1e-30 && power < 1e36 && invert(work, d_width); // false for NaN
    if (d_ready) {
        copy(work.from(0, tiled(d_width)), in_rows(d_inverse.data(), d_stride), d_width, d_width);
    } else {
        std::fill(d_covariance.begin(), d_covariance.end(), 0.0F);
        d_symbols = 0;
    }
}

void prewhitener::rescale(float ratio)
{
    for (size_t i = 0; i < d_covariance.size(); ++i) {
        d_covariance[i] *= ratio;
        d_inverse[i] /= ratio;
        d_new[i] = 0;
    }
    d_new_symbols = 0;
}

void prewhitener::whiten(const float* gradient, float* out) const
{
    weighted_sum(out, d_width, d_inverse.data(), d_rows.data(), gradient, d_width);
}

float prewhitener::output_power(const float* taps)
{
    weighted_sum(d_product.data(), d_width, d_covariance.data(), d_rows.data(), taps, d_width);
    return dot(d_product.data(), taps, d_stride);
}

} // namespace gr::ppmeq::dsp::scalar
