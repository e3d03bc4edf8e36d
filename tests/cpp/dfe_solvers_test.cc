// SPDX-License-Identifier: GPL-3.0-or-later
// Taps have the least mean squared error if and only if their error is uncorrelated with every
// input. These tests work that correlation out exactly, from the model and not from the solver.
#include "dsp/dfe/constellation/solver.h"
#include "dsp/dfe/ppm/solver.h"
#include "matrices.h"

#include <gtest/gtest.h>

namespace gr::ppmeq::dsp::testing
{
namespace
{

constexpr double rounding = 1e-5; // the kernels keep their taps as floats

template <class Solver>
void set_noise(Solver& solver, const matrix& noise)
{
    copy(
        noise, [&](int i, int j) -> double& { return solver.noise(i, j); }, noise.rows(),
        noise.cols());
}

TEST(PpmSolver, TheErrorIsUncorrelatedWithEveryInputAndHasThePredictedCovariance)
{
    const int order = 4, window = 7;
    const matrix pulses = gaussian(window, 3 * order, 1); // the past, present and next symbol
    const matrix noise = 0.1 * covariance(window, 2);
    dfe_kernel kernel(order, window, order);
    dfe_solver solver(kernel, order);
    for (int chip = 0; chip < 3 * order; ++chip) {
        std::copy_n(&pulses(0, chip), window, solver.response(chip - order));
    }
    set_noise(solver, noise);
    ASSERT_TRUE(solver.solve(kernel));
    dfe_weights weights;
    kernel.get_weights(weights);
    const matrix forward = get(in_rows(weights.forward.data(), order), window, order).transpose();

    matrix with_window = times(forward, noise), with_past = matrix::Zero(order, order);
    matrix with_itself = times(with_window, forward.transpose());
    const int cases = order * order * order;
    for (int i = 0; i < cases; ++i) {
        const int past = i % order, now = i / order % order, next = i / order / order;
        const matrix clean =
            pulses.col(past) + pulses.col(order + now) + pulses.col(2 * order + next);
        matrix error = times(forward, clean);
        for (int s = 0; s < order; ++s) {
            error(s) += weights.feedback[(order - 1 - past) * order + s] + weights.bias[s];
            error(s) -= (s == now ? 1 : 0) - 1.0 / order;
        }
        with_window += times(error, clean.transpose()) / cases;
        with_past.col(past) += error / cases;
        with_itself += times(error, error.transpose()) / cases;
    }
    EXPECT_LT(with_window.norm(), rounding);
    EXPECT_LT(with_past.norm(), rounding);
    const matrix predicted = get(in_rows(weights.error_covariance.data(), order), order, order);
    EXPECT_LT(distance(with_itself, predicted), rounding);
}

TEST(PpmSolver, ASingularModelLeavesTheTapsAlone)
{
    dfe_kernel kernel(2, 2, 0);
    dfe_solver solver(kernel, 0);
    solver.response(0)[0] = solver.response(1)[1] = 1;
    set_noise(solver, 0.5 * matrix::Identity(2, 2));
    ASSERT_TRUE(solver.solve(kernel));
    // With no interference the taps are J / (1 + M variance), where J = I - 1/M.
    EXPECT_NEAR(kernel.forward_tap(0, 0), 0.25, rounding);
    set_noise(solver, matrix::Zero(2, 2));
    EXPECT_FALSE(solver.solve(kernel));
    EXPECT_NEAR(kernel.forward_tap(0, 0), 0.25, rounding);
}

void expect_orthogonal_error(const std::vector<std::complex<float>>& points)
{
    const int window = 19, lags = 2, future = 1;
    constellation_kernel kernel(window, 5, lags, points);
    constellation_solver solver(kernel, future);
    const int outputs = kernel.outputs(), rails = kernel.rails();
    const matrix responses = gaussian(window, (lags + 1 + future) * outputs, 3);
    const matrix noise = covariance(window, 4);
    for (int i = 0; i < responses.cols(); ++i) {
        std::copy_n(&responses(0, i), window, solver.response(i / outputs - lags, i % outputs));
    }
    set_noise(solver, noise);
    ASSERT_TRUE(solver.solve(kernel));

    // The error is `error` times the values sent, plus `forward` times the noise.
    const matrix forward = get([&](int o, int i) { return kernel.forward(o, i); }, outputs, window);
    matrix error = times(forward, responses);
    for (int o = 0; o < outputs; ++o) {
        error(o, lags * outputs + o) -= 1;
        for (int i = 0; i < lags * outputs; ++i) {
            error(o, i) += kernel.feedback(o, lags - 1 - i / outputs, i % outputs);
            EXPECT_NEAR(error(o, i), 0, rounding);
        }
        for (int later = (o / rails + 1) * rails; later < outputs; ++later) {
            error(o, lags * outputs + later) += kernel.successive(o, later);
            EXPECT_NEAR(error(o, lags * outputs + later), 0, rounding);
        }
    }
    EXPECT_LT(distance(times(error, responses.transpose()) / rails, -times(forward, noise)),
              rounding);
}

TEST(ConstellationSolver, TheErrorIsUncorrelatedWithEveryInputForBpsk)
{
    expect_orthogonal_error({-1.0F, 1.0F});
}

TEST(ConstellationSolver, TheErrorIsUncorrelatedWithEveryInputForQpsk)
{
    expect_orthogonal_error({{1, 0}, {0, 1}, {-1, 0}, {0, -1}});
}

} // namespace
} // namespace gr::ppmeq::dsp::testing
