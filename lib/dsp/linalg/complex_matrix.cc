// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/linalg/complex_matrix.h"

#include <Eigen/Eigenvalues>

namespace gr::ppmeq::dsp
{

complex_matrix product(const complex_matrix& a, const complex_matrix& b)
{
    complex_matrix result(a.rows(), b.cols());
    result.noalias() = a * b;
    return result;
}

eigensystem::eigensystem(const complex_matrix& hermitian)
{
    const Eigen::SelfAdjointEigenSolver<complex_matrix> solver(hermitian);
    values = solver.eigenvalues() * (solver.info() == Eigen::Success ? 1.0 : NAN);
    vectors = solver.eigenvectors();
}

complex_matrix whitener(const complex_matrix& gram)
{
    eigensystem eigen(gram);
    const Eigen::Index size = gram.rows();
    const double rounding = size * Eigen::NumTraits<double>::epsilon() * eigen.values(size - 1);
    Eigen::Index rank = 0;
    for (Eigen::Index i = size - 1; i >= 0 && eigen.values(i) > rounding; --i, ++rank) {
        eigen.vectors.col(i) /= std::sqrt(eigen.values(i));
    }
    return eigen.vectors.rightCols(rank);
}

} // namespace gr::ppmeq::dsp
