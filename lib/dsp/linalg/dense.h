// SPDX-License-Identifier: GPL-3.0-or-later
// Products and Cholesky factors of small matrices of doubles. Eigen is held to the instruction set
// of the build; these choose theirs at run time, and allocate nothing.
#pragma once

#include "dsp/core/aligned.h"

#include <algorithm>

namespace gr::ppmeq::dsp
{

//! `count` rounded up to the rows or columns that the functions below take at once.
constexpr int tiled(int count)
{
    return ceil_div(count, 8) * 8;
}

//! A matrix inside a dense_matrix.
struct dense_view {
    double* data;
    ptrdiff_t row_step;
    ptrdiff_t column_step = 1;

    double& operator()(int row, int column) const
    {
        return data[row * row_step + column * column_step];
    }
    dense_view from(int row, int column) const
    {
        return {&(*this)(row, column), row_step, column_step};
    }
    dense_view transposed() const { return {data, column_step, row_step}; }
};

//! A matrix, stored by rows and initially zero, padded so that a whole tile fits at any entry.
class dense_matrix
{
public:
    // Rows lie an odd number of cache lines apart, so that a column spreads over the cache.
    dense_matrix(int rows, int columns)
        : d_stride(tiled(columns) | 8), d_values(static_cast<size_t>(rows + 8) * d_stride)
    {
    }

    double* operator[](int row) { return &d_values[static_cast<size_t>(row) * d_stride]; }
    dense_view view() { return {d_values.data(), d_stride}; }
    void clear() { std::fill(d_values.begin(), d_values.end(), 0.0); }

private:
    int d_stride;
    std::vector<double, vector_aligned_allocator<double>> d_values;
};

//! Copies between any two matrices that are indexed as m(row, column).
template <class From, class To>
void copy(const From& from, const To& to, int rows, int columns)
{
    for (int i = 0; i < rows; ++i) {
        for (int j = 0; j < columns; ++j) {
            to(i, j) = from(i, j);
        }
    }
}

//! An array whose rows are `stride` apart, as a matrix for copy().
template <class T>
auto in_rows(T* values, int stride)
{
    return [=](int row, int column) -> T& { return values[row * stride + column]; };
}

inline void add_to_diagonal(dense_view m, int size, double value)
{
    for (int i = 0; i < size; ++i) {
        m(i, i) += value;
    }
}

inline double trace(dense_view m, int size)
{
    double sum = 0;
    for (int i = 0; i < size; ++i) {
        sum += m(i, i);
    }
    return sum;
}

/*
 * The functions below write whole tiles. A view that they write must therefore start at a tiled()
 * column and own the rest of its last tiles. Only `a` may be a transposed view. Zeros at the ends
 * of its rows are skipped, so a banded matrix costs less.
 */

//! out += scale a b, where a is rows x depth and b is depth x columns.
void add_product(
    dense_view out, double scale, dense_view a, dense_view b, int rows, int depth, int columns);

//! The upper triangle of out += scale b^T b, where b is depth x size. The rest is left undefined.
void add_gram(dense_view out, double scale, dense_view b, int depth, int size);

/*!
 * Turns [A B] into [R R^-T B], where A = R^T R and R is upper triangular. A is size x size, and
 * only its upper triangle is read. B has `extra` columns, from column tiled(size) on.
 * False if A is not positive definite.
 */
bool factor_cholesky(dense_view m, int size, int extra);

//! Turns [R B], as factor_cholesky() leaves it, into [R R^-1 B].
void back_substitute(dense_view m, int size, int extra);

} // namespace gr::ppmeq::dsp
