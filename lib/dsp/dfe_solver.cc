// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/dfe_solver.h"

#include <Eigen/Cholesky>
#include <Eigen/Core>

namespace gr::ppmeq::dsp
{
namespace
{

using matrix = Eigen::MatrixXd;
using float_rows = Eigen::Matrix<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

//! m J, with J = I - 1/M the projection of Klein and Duhamel's equation 3.
void centre_rows(matrix& m)
{
    const Eigen::VectorXd means = m.rowwise().mean();
    m.colwise() -= means;
}

//! J m J
void centre(matrix& m)
{
    centre_rows(m);
    m.transposeInPlace();
    centre_rows(m);
}

//! rhs <- a^-1 rhs, reading the lower triangle of a.
bool cholesky_solve(const matrix& a, matrix& rhs)
{
    const Eigen::LLT<matrix> factors(a);
    if (factors.info() != Eigen::Success) {
        return false;
    }
    factors.solveInPlace(rhs);
    return rhs.allFinite();
}

bool invert(matrix& m)
{
    matrix inverse = matrix::Identity(m.rows(), m.cols());
    const bool solved = cholesky_solve(m, inverse);
    m.swap(inverse);
    return solved;
}

void store(const matrix& m, std::vector<float>& rows)
{
    rows.resize(m.size());
    Eigen::Map<float_rows>(rows.data(), m.rows(), m.cols()) = m.cast<float>();
}

} // namespace

dfe_solver::dfe_solver(const dfe_kernel& kernel, int future_chips)
    : d_order(kernel.order()),
      d_window(kernel.window()),
      d_past(kernel.feedback_chips()),
      d_future(ceil_div(future_chips, d_order) * d_order),
      d_response(static_cast<size_t>(d_window) * (d_past + d_order + d_future)),
      d_noise(static_cast<size_t>(d_window) * d_window)
{
    kernel.get_weights(d_weights);
}

/*
 * With H the centred responses to the current symbol and C the covariance of the noise and the
 * later symbols, the error covariance is E = (M I + H^T C^-1 H)^-1 and the taps are F = C^-1 H E.
 * This is Klein and Duhamel's equation 25, after the matrix inversion lemma.
 */
bool dfe_solver::solve(dfe_kernel& kernel)
{
    const Eigen::Map<const matrix> all(d_response.data(), d_window, d_past + d_order + d_future);

    matrix later(d_window, d_future);
    for (int first = 0; first < d_future; first += d_order) {
        const auto symbol = all.middleCols(d_past + d_order + first, d_order);
        const Eigen::VectorXd mean = symbol.rowwise().mean();
        later.middleCols(first, d_order) = symbol.colwise() - mean;
    }
    matrix covariance = Eigen::Map<const matrix>(d_noise.data(), d_window, d_window);
    if (d_future > 0) {
        covariance.selfadjointView<Eigen::Lower>().rankUpdate(later, 1.0 / d_order);
    }

    matrix current = all.middleCols(d_past, d_order);
    centre_rows(current);
    matrix whitened = current;
    if (!cholesky_solve(covariance, whitened)) {
        return false;
    }
    matrix error = current.transpose() * whitened;
    error.diagonal().array() += d_order;
    if (!invert(error)) {
        return false;
    }
    centre(error);

    const matrix forward = whitened * error;
    const matrix feedback = -(all.leftCols(d_past).transpose() * forward);
    const matrix mean = all.rightCols(d_order + d_future).rowwise().sum() / d_order;
    store(forward, d_weights.forward);
    store(feedback.colwise().reverse(), d_weights.feedback);
    store(-(mean.transpose() * forward), d_weights.bias);
    store(error, d_weights.error_covariance);
    kernel.set_weights(d_weights);
    return true;
}

vector_dfe_solver::vector_dfe_solver(const vector_dfe& kernel, int future_blocks)
    : d_window(kernel.window()),
      d_outputs(kernel.outputs()),
      d_lags(kernel.lags()),
      d_future(future_blocks),
      d_response(static_cast<size_t>(d_window) * d_outputs * (d_lags + 1 + d_future)),
      d_noise(static_cast<size_t>(d_window) * d_window)
{
}

/*
 * With H and C as above, the linear estimate has the error covariance R^-1, where R is
 * H^T C^-1 H plus the inverse of the outputs' variance. If R = U^T D U, and U is upper triangular
 * with identity blocks on its diagonal, then U whitens that error and I - U is the feedback within
 * a block (Stamoulis, Giannakis and Scaglione's MMSE-DFE).
 */
bool vector_dfe_solver::solve(vector_dfe& kernel)
{
    const int rails = kernel.rails();
    const int past = d_lags * d_outputs;
    const int future = d_future * d_outputs;
    const Eigen::Map<const matrix> all(d_response.data(), d_window, past + d_outputs + future);
    matrix covariance = Eigen::Map<const matrix>(d_noise.data(), d_window, d_window);
    const matrix later = all.rightCols(future);
    covariance.selfadjointView<Eigen::Lower>().rankUpdate(later, 1.0 / rails);

    const matrix current = all.middleCols(past, d_outputs);
    matrix whitened = current;
    if (!cholesky_solve(covariance, whitened)) {
        return false;
    }
    matrix precision = current.transpose() * whitened;
    precision.diagonal().array() += rails;
    matrix upper = Eigen::LLT<matrix>(precision).matrixU();
    for (int o = 0; o < d_outputs; ++o) {
        upper.row(o) /= double{upper(o, o)};
        if (o % rails == 1) {
            upper.row(o - 1) -= double{upper(o - 1, o)} * upper.row(o);
        }
    }
    matrix gain = upper.transpose();
    if (!cholesky_solve(precision, gain)) {
        return false;
    }
    const matrix forward = whitened * gain;
    const matrix feedback = -(all.leftCols(past).transpose() * forward);

    for (int o = 0; o < d_outputs; ++o) {
        for (int i = 0; i < d_window; ++i) {
            kernel.forward(o, i) = forward(i, o);
        }
        for (int i = 0; i < past; ++i) {
            kernel.feedback(o, d_lags - 1 - i / d_outputs, i % d_outputs) = feedback(i, o);
        }
        for (int j = (o / rails + 1) * rails; j < d_outputs; ++j) {
            kernel.successive(o, j) = -upper(o, j);
        }
    }
    return true;
}

bool invert_error_covariance(const std::vector<float>& covariance,
                             int order,
                             float* precision,
                             int stride)
{
    matrix m = Eigen::Map<const float_rows>(covariance.data(), order, order).cast<double>();
    centre(m);
    // The loading covers float rounding and noise-free designs. The constant fills the null
    // space, and the centring below takes it out again.
    const double scale = m.trace() / order;
    m.diagonal().array() += 1e-5 * order * scale + 1e-9;
    m.array() += scale;
    if (!invert(m)) {
        return false;
    }
    centre(m);
    Eigen::Map<float_rows, 0, Eigen::OuterStride<>>(precision, order, order,
                                                    Eigen::OuterStride<>(stride)) = m.cast<float>();
    return true;
}

bool invert_positive_definite(std::vector<double>& values, int size)
{
    matrix m = Eigen::Map<const matrix>(values.data(), size, size);
    if (!invert(m)) {
        return false;
    }
    Eigen::Map<matrix>(values.data(), size, size) = m;
    return true;
}

} // namespace gr::ppmeq::dsp
