// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/linalg/inverse.h"

#include <cmath>

namespace gr::ppmeq::dsp
{

bool invert(dense_view m, int size)
{
    const dense_view inverse = m.from(0, tiled(size));
    add_to_diagonal(inverse, size, 1);
    if (!factor_cholesky(m, size, size)) {
        return false;
    }
    back_substitute(m, size, size);
    return std::isfinite(trace(inverse, size));
}

bool invert_positive_definite(std::vector<double>& values, int size)
{
    dense_matrix work(size, tiled(size) + size);
    copy(in_rows(values.data(), size), work.view(), size, size);
    if (!invert(work.view(), size)) {
        return false;
    }
    copy(work.view().from(0, tiled(size)), in_rows(values.data(), size), size, size);
    return true;
}

void centre(dense_view m, int size)
{
    for (const dense_view side : {m, m.transposed()}) {
        for (int j = 0; j < size; ++j) {
            double total = 0;
            for (int i = 0; i < size; ++i) {
                total += side(i, j);
            }
            const double mean = total / size;
            for (int i = 0; i < size; ++i) {
                side(i, j) -= mean;
            }
        }
    }
}

bool invert_output_covariance(
    const std::vector<float>& covariance, int size, bool sum_is_zero, float* precision, int stride)
{
    dense_matrix work(size, tiled(size) + size);
    const dense_view m = work.view(), inverse = m.from(0, tiled(size));
    copy(in_rows(covariance.data(), size), m.transposed(), size, size);
    if (sum_is_zero) {
        centre(m, size);
    }
    const double total = trace(m, size);
    add_to_diagonal(m, size, 1e-5 * total + 1e-9); // for float rounding and noise-free designs
    if (sum_is_zero) { // A constant fills the null space, and the centring below removes it.
        copy([&](int i, int j) { return m(i, j) + total / size; }, m, size, size);
    }
    if (!invert(m, size)) {
        return false;
    }
    if (sum_is_zero) {
        centre(inverse, size);
    }
    copy(inverse, in_rows(precision, stride), size, size);
    return true;
}

} // namespace gr::ppmeq::dsp
