// SPDX-License-Identifier: GPL-3.0-or-later
// Seeded matrices for the tests of the solvers, and copies between Eigen and dense_view.
#pragma once

#include "dsp/linalg/dense.h"

#include <Eigen/Core>

#include <random>

namespace gr::ppmeq::dsp::testing
{

using matrix = Eigen::MatrixXd;

inline matrix gaussian(int rows, int columns, unsigned seed)
{
    std::mt19937 generator(seed);
    std::normal_distribution<double> normal;
    matrix result(rows, columns);
    std::generate_n(result.data(), result.size(), [&] { return normal(generator); });
    return result;
}

//! One form of product for all tests, since each form is slow to compile.
inline matrix times(const matrix& a, const matrix& b)
{
    return a.lazyProduct(b);
}

//! A covariance whose eigenvalues lie between 1 and about 5.
inline matrix covariance(int size, unsigned seed)
{
    const matrix root = gaussian(size, size, seed);
    return times(root, root.transpose()) / size + matrix::Identity(size, size);
}

inline void put(const matrix& from, dense_view to)
{
    copy(from, to, from.rows(), from.cols());
}

template <class View>
matrix get(const View& from, int rows, int columns)
{
    matrix result(rows, columns);
    copy(from, [&](int i, int j) -> double& { return result(i, j); }, rows, columns);
    return result;
}

//! The upper triangle, with zeros below it.
inline matrix get_upper(dense_view from, int size)
{
    return get([&](int i, int j) { return j >= i ? from(i, j) : 0.0; }, size, size);
}

inline double distance(const matrix& a, const matrix& b)
{
    return (a - b).norm();
}

} // namespace gr::ppmeq::dsp::testing
