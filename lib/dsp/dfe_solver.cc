// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/dfe_solver.h"

#include <cmath>

namespace gr::ppmeq::dsp
{
namespace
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

void add_to_diagonal(dense_view m, int size, double value)
{
    for (int i = 0; i < size; ++i) {
        m(i, i) += value;
    }
}

//! J m, with J = I - 1/M the projection of Klein and Duhamel's equation 3. m has M rows.
void centre_columns(dense_view m, int order, int columns)
{
    for (int j = 0; j < columns; ++j) {
        double total = 0;
        for (int i = 0; i < order; ++i) {
            total += m(i, j);
        }
        const double mean = total / order;
        for (int i = 0; i < order; ++i) {
            m(i, j) -= mean;
        }
    }
}

//! J m J
void centre(dense_view m, int order)
{
    centre_columns(m, order, order);
    centre_columns(m.transposed(), order, order);
}

//! Turns [A 0] into [R A^-1], laid out as for factor_cholesky().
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

void store(dense_view m, int rows, int columns, std::vector<float>& values)
{
    values.resize(static_cast<size_t>(rows) * columns);
    copy(m, in_rows(values.data(), columns), rows, columns);
}

} // namespace

window_model::window_model(int window, int past, int outputs, int future)
    : d_window(window),
      d_past(past),
      d_outputs(outputs),
      d_future(future),
      d_response(past + outputs + future, window),
      d_noise(window, window),
      d_system(window, tiled(window) + outputs),
      d_feedback(past, outputs)
{
}

bool window_model::whiten(dense_view unknown, double variance, dense_view gram)
{
    for (int i = 0; i < d_window; ++i) {
        const int first = tiled(i + 1) - tiled(1); // of the tile on the diagonal
        std::copy(d_noise[i] + first, d_noise[i] + tiled(d_window), d_system[i] + first);
        std::fill(&whitened()(i, d_outputs), &whitened()(i, tiled(d_outputs)), 0.0);
    }
    add_gram(d_system.view(), variance, unknown.from(d_outputs, 0), d_future, d_window);
    copy(unknown.transposed(), whitened(), d_window, d_outputs);
    if (!factor_cholesky(d_system.view(), d_window, d_outputs)) {
        return false;
    }
    add_gram(gram, 1, whitened(), d_window, d_outputs);
    return true;
}

dense_view window_model::unwhiten()
{
    back_substitute(d_system.view(), d_window, d_outputs);
    return whitened();
}

dense_view window_model::feedback(dense_view forward)
{
    d_feedback.clear();
    add_product(d_feedback.view(), -1, d_response.view(), forward, d_past, d_window, d_outputs);
    return d_feedback.view();
}

dfe_solver::dfe_solver(const dfe_kernel& kernel, int future_chips)
    : d_order(kernel.order()),
      d_window(kernel.window()),
      d_past(kernel.feedback_chips()),
      d_future(ceil_div(future_chips, d_order) * d_order),
      d_model(d_window, d_past, d_order, d_future),
      d_centred(d_order + d_future, d_window),
      d_means(2, d_window),
      d_error(d_order, tiled(d_order) + d_order),
      d_forward(d_window, d_order)
{
    kernel.get_weights(d_weights);
}

void dfe_solver::centre_responses()
{
    d_means.clear();
    double* all = d_means[0];
    double* mean = d_means[1];
    const double share = 1.0 / d_order;
    for (int first = 0; first < d_order + d_future; first += d_order) {
        const auto add = [&](double* to, const double* from, double scale, const double* other) {
            std::transform(from, from + d_window, other, to,
                           [scale](double a, double b) { return a + scale * b; });
        };
        std::fill_n(mean, d_window, 0.0);
        for (int chip = first; chip < first + d_order; ++chip) {
            add(mean, mean, share, response(chip));
        }
        for (int chip = first; chip < first + d_order; ++chip) {
            add(d_centred[chip], response(chip), -1, mean);
        }
        add(all, all, 1, mean);
    }
}

/*
 * With H the centred responses to the current symbol and C the covariance of the noise and the
 * later symbols, the error covariance is E = (M I + H^T C^-1 H)^-1 and the taps are F = C^-1 H E.
 * This is Klein and Duhamel's equation 25, after the matrix inversion lemma.
 */
bool dfe_solver::solve(dfe_kernel& kernel)
{
    centre_responses();
    d_error.clear();
    add_to_diagonal(d_error.view(), d_order, d_order);
    if (!d_model.whiten(d_centred.view(), 1.0 / d_order, d_error.view()) ||
        !invert(d_error.view(), d_order)) {
        return false;
    }
    const dense_view error = d_error.view().from(0, tiled(d_order));
    centre(error, d_order);

    d_forward.clear();
    const dense_view forward = d_forward.view();
    add_product(forward, 1, d_model.unwhiten(), error, d_window, d_order, d_order);
    const dense_view feedback = d_model.feedback(forward);
    store(forward, d_window, d_order, d_weights.forward);
    store({&feedback(std::max(0, d_past - 1), 0), -feedback.row_step}, d_past, d_order,
          d_weights.feedback);
    store(error, d_order, d_order, d_weights.error_covariance);
    d_weights.bias.resize(d_order);
    for (int s = 0; s < d_order; ++s) {
        double bias = 0;
        for (int i = 0; i < d_window; ++i) {
            bias -= d_means[0][i] * forward(i, s);
        }
        d_weights.bias[s] = bias;
    }
    kernel.set_weights(d_weights);
    return true;
}

vector_dfe_solver::vector_dfe_solver(const vector_dfe& kernel, int future_blocks)
    : d_window(kernel.window()),
      d_outputs(kernel.outputs()),
      d_lags(kernel.lags()),
      d_future(future_blocks),
      d_model(d_window, d_lags * d_outputs, d_outputs, d_future * d_outputs),
      d_precision(d_outputs, tiled(d_outputs) + d_window)
{
}

/*
 * With H and C as above, the linear estimate has the error covariance P^-1, where P is
 * H^T C^-1 H plus the inverse of the outputs' variance. If P = U^T D U, and U is upper triangular
 * with identity blocks on its diagonal, then U whitens that error and I - U is the feedback within
 * a block (Stamoulis, Giannakis and Scaglione's MMSE-DFE).
 *
 * The taps are F^T = U P^-1 H^T C^-1. With the Cholesky factors C = R^T R and P = V^T V, and
 * W = R^-T H, the row operations that turn V into U turn V^-T W^T into (R F)^T.
 */
bool vector_dfe_solver::solve(vector_dfe& kernel)
{
    const int rails = kernel.rails();
    const dense_view upper = d_precision.view();
    const dense_view taps = upper.from(0, tiled(d_outputs)).transposed();
    d_precision.clear();
    add_to_diagonal(upper, d_outputs, rails);
    if (!d_model.whiten(d_model.responses(), 1.0 / rails, upper)) {
        return false;
    }
    copy(d_model.whitened(), taps, d_window, d_outputs);
    if (!factor_cholesky(upper, d_outputs, d_window)) {
        return false;
    }
    const int end = tiled(d_outputs) + d_window;
    for (int o = 0; o < d_outputs; ++o) {
        double* row = d_precision[o];
        std::transform(row + o, row + end, row + o,
                       [scale = 1 / row[o]](double value) { return scale * value; });
        if (o % rails == 1) {
            double* above = d_precision[o - 1];
            std::transform(above + o, above + end, row + o, above + o,
                           [share = above[o]](double a, double b) { return a - share * b; });
        }
    }
    copy(taps, d_model.whitened(), d_window, d_outputs);
    const dense_view forward = d_model.unwhiten();
    const dense_view feedback = d_model.feedback(forward);

    // The taps of all outputs for one input lie side by side in the kernel.
    for (int i = 0; i < d_window; ++i) {
        std::copy_n(&forward(i, 0), d_outputs, &kernel.forward(0, i));
    }
    for (int i = 0; i < d_lags * d_outputs; ++i) {
        std::copy_n(&feedback(i, 0), d_outputs,
                    &kernel.feedback(0, d_lags - 1 - i / d_outputs, i % d_outputs));
    }
    for (int j = rails; j < d_outputs; ++j) {
        float* weights = &kernel.successive(0, j);
        for (int o = 0; o < j - j % rails; ++o) {
            weights[o] = -upper(o, j);
        }
    }
    return true;
}

bool invert_error_covariance(const std::vector<float>& covariance,
                             int order,
                             float* precision,
                             int stride)
{
    dense_matrix work(order, tiled(order) + order);
    const dense_view m = work.view();
    copy(in_rows(covariance.data(), order), m.transposed(), order, order);
    centre(m, order);
    // The loading covers float rounding and noise-free designs. The constant fills the null
    // space, and the centring below takes it out again.
    double scale = 0;
    for (int i = 0; i < order; ++i) {
        scale += m(i, i) / order;
    }
    add_to_diagonal(m, order, 1e-5 * order * scale + 1e-9);
    copy([&](int i, int j) { return m(i, j) + scale; }, m, order, order);
    if (!invert(m, order)) {
        return false;
    }
    const dense_view inverse = m.from(0, tiled(order));
    centre(inverse, order);
    copy(inverse, in_rows(precision, stride), order, order);
    return true;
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
