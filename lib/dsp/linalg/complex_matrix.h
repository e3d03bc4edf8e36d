// SPDX-License-Identifier: GPL-3.0-or-later
// Complex products and eigenvectors, for solvers that run off the sample path. Each form of Eigen's
// products and decompositions takes seconds to compile, so they are instantiated here only.
#pragma once

#include <Eigen/Core>

namespace gr::ppmeq::dsp
{

using complex_matrix = Eigen::MatrixXcd;

complex_matrix product(const complex_matrix& a, const complex_matrix& b);

//! The eigenvalues of a Hermitian matrix in rising order, and its eigenvectors as columns.
struct eigensystem {
    explicit eigensystem(const complex_matrix& hermitian);

    Eigen::VectorXd values; //!< NaN if the iteration did not converge
    complex_matrix vectors;
};

//! A W with W^H G W = I and one column per unit of G's rank. W W^H is the pseudo-inverse of G.
complex_matrix whitener(const complex_matrix& gram);

} // namespace gr::ppmeq::dsp
