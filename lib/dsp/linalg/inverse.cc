// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/linalg/inverse.h"

#include <cmath>

namespace gr::ppmeq::dsp
{

void add_to_diagonal(dense_view m, int size, double value)
{
    for (int i = 0; i < size; ++i) {
        m(i, i) += value;
    }
}

bool invert(dense_view m, int size)
{
    const dense_view inverse = m.from(0, tiled(size));
    add_to_diagonal(inverse, size, 1);
    if (!factor_cholesky(m, size, size)) {
        return false;
    }
    back_substitute(m, size, size);
    double trace = 0;
    for (int i = 0; i < size; ++i) {
        trace += inverse(i, i);
    }
    return std::isfinite(trace);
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

} // namespace gr::ppmeq::dsp
