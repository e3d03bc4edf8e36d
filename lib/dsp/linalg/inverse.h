// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/linalg/dense.h"

#include <vector>

namespace gr::ppmeq::dsp
{

template <class From, class To>
void copy(const From& from, const To& to, int rows, int columns)
{
    for (int i = 0; i < rows; ++i) {
        for (int j = 0; j < columns; ++j) {
            to(i, j) = from(i, j);
        }
    }
}

//! Values that lie row by row, as copy() takes them.
template <class T>
auto in_rows(T* values, int stride)
{
    return [=](int row, int column) -> T& { return values[row * stride + column]; };
}

void add_to_diagonal(dense_view m, int size, double value);

//! Turns [A 0] into [R A^-1], laid out as for factor_cholesky().
bool invert(dense_view m, int size);

//! The inverse of a symmetric positive definite matrix, in place. False if it is not one.
bool invert_positive_definite(std::vector<double>& values, int size);

} // namespace gr::ppmeq::dsp
