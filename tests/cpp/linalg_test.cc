// SPDX-License-Identifier: GPL-3.0-or-later
// Each result is put back into the equation that defines it, with Eigen's plain products.
#include "dsp/linalg/block_mmse.h"
#include "dsp/linalg/inverse.h"
#include "dsp/linalg/window_model.h"
#include "matrices.h"

#include <gtest/gtest.h>

namespace gr::ppmeq::dsp::testing
{
namespace
{

using complex = std::complex<double>;

constexpr double rounding = 1e-11; // of doubles, summed over a well-conditioned matrix
constexpr int sizes[] = {1, 3, 4, 5, 8, 9, 17, 33}; // on both sides of a band and of a tile

TEST(Dense, ProductsMatchEigenWhenRowsHaveZerosAtTheirEnds)
{
    for (const int n : sizes) {
        matrix a = gaussian(n, n + 6, 1);
        a.leftCols(2).setZero();
        a.rightCols(3).setZero();
        const matrix b = gaussian(n + 6, n + 1, 2), start = gaussian(n, n + 1, 3);
        dense_matrix left(n, n + 6), right(n + 6, n + 1), out(n, n + 1), gram(n + 1, n + 1);
        put(a, left.view());
        put(b, right.view());
        put(start, out.view());
        add_product(out.view(), -2, left.view(), right.view(), n, n + 6, n + 1);
        EXPECT_LT(distance(get(out.view(), n, n + 1), start - 2 * times(a, b)), rounding) << n;

        add_gram(gram.view(), 3, right.view(), n + 6, n + 1);
        const matrix wanted = matrix(3 * times(b.transpose(), b)).triangularView<Eigen::Upper>();
        EXPECT_LT(distance(get_upper(gram.view(), n + 1), wanted), rounding) << n;
    }
}

TEST(Dense, CholeskyFactorsAndSolvesFromTheUpperTriangle)
{
    for (const int n : sizes) {
        const matrix a = covariance(n, 4), b = gaussian(n, 11, 5);
        dense_matrix system(n, tiled(n) + 11);
        const dense_view m = system.view(), right = m.from(0, tiled(n));
        put(a.triangularView<Eigen::Upper>(), m);
        put(b, right);
        ASSERT_TRUE(factor_cholesky(m, n, 11));
        const matrix r = get_upper(m, n);
        EXPECT_LT(distance(times(r.transpose(), r), a), rounding) << n;
        EXPECT_LT(distance(times(r.transpose(), get(right, n, 11)), b), rounding) << n;
        back_substitute(m, n, 11);
        EXPECT_LT(distance(times(a, get(right, n, 11)), b), rounding) << n;
    }
}

TEST(Inverse, TimesTheMatrixIsTheIdentity)
{
    for (const int n : sizes) {
        const matrix a = covariance(n, 6);
        std::vector<double> values(a.data(), a.data() + a.size());
        ASSERT_TRUE(invert_positive_definite(values, n));
        const matrix inverse = get(in_rows(values.data(), n), n, n);
        EXPECT_LT(distance(times(a, inverse), matrix::Identity(n, n)), rounding) << n;
    }
}

TEST(Inverse, RefusesWhatIsNotPositiveDefinite)
{
    for (const double corner : {1.0, 0.5, double{NAN}, HUGE_VAL}) {
        std::vector<double> values = {1, 1, 1, corner};
        EXPECT_FALSE(invert_positive_definite(values, 2)) << corner;
    }
}

TEST(Inverse, OfAnErrorCovarianceIsThePseudoInverseIfTheOutputsSumToZero)
{
    // J = I - 1/M is a projection, so 2 J has the pseudo-inverse J / 2.
    const matrix identity = matrix::Identity(4, 4), j = identity - matrix::Constant(4, 4, 0.25);
    for (const bool sum_is_zero : {true, false}) {
        const matrix shape = sum_is_zero ? j : identity, given = 2 * shape;
        std::vector<float> precision(4 * 6);
        ASSERT_TRUE(invert_output_covariance({given.data(), given.data() + 16}, 4, sum_is_zero,
                                             precision.data(), 6));
        // The loading of 1e-5 times the trace changes the result, of norm 1, by 4e-5 at most.
        EXPECT_LT(distance(get(in_rows(precision.data(), 6), 4, 4), shape / 2), 5e-5);
    }
}

TEST(WindowModel, WhitensTheNoiseAndTheFutureAndCancelsThePast)
{
    const int window = 13, past = 5, outputs = 3, future = 6;
    const matrix p = gaussian(window, past, 7), h = gaussian(window, outputs, 8);
    const matrix b = gaussian(window, future, 9), noise = covariance(window, 10);
    window_model model(window, past, outputs, future);
    put(p.transpose(), model.responses().from(-past, 0));
    put(h.transpose(), model.responses());
    put(b.transpose(), model.responses().from(outputs, 0));
    copy(noise, [&](int i, int j) -> double& { return model.noise(i, j); }, window, window);

    for (const double variance : {0.5, 2.0}) { // the model is used again, as in a frame
        ASSERT_TRUE(model.whiten(model.responses(), variance));
        const matrix w = get(model.whitened(), window, outputs);
        const dense_view forward = model.unwhiten();
        const matrix f = get(forward, window, outputs); // C^-1 H
        EXPECT_LT(distance(times(noise + variance * times(b, b.transpose()), f), h), rounding);
        EXPECT_LT(distance(times(w.transpose(), w), times(h.transpose(), f)), rounding);
        EXPECT_LT(distance(get(model.feedback(forward), past, outputs), -times(p.transpose(), f)),
                  rounding);
    }
}

TEST(BlockMmse, TheLinearDetectorSolvesTheNormalEquations)
{
    for (const int n : sizes) {
        const matrix a = gaussian(n + 2, n, 11);
        dense_matrix response(n + 2, n);
        put(a, response.view());
        block_mmse mmse(n + 2, n);
        ASSERT_TRUE(mmse.factor(response.view(), 0.3));
        mmse.make_linear();
        const matrix normal = times(a.transpose(), a) + 0.3 * matrix::Identity(n, n);
        EXPECT_LT(distance(times(normal, get(mmse.filter(), n, n + 2)), a.transpose()), rounding);
    }
}

TEST(BlockMmse, ComplexFactorsMatchTheClosedFormForTwoSymbols)
{
    const complex a[] = {{1, 2}, {0, -1}, {0.5, 0}, {-1, 1}}; // two columns
    const double first = std::sqrt(6 + 0.25);
    const complex corner = (std::conj(a[0]) * a[2] + std::conj(a[1]) * a[3]) / first;
    const double second = std::sqrt(2.25 + 0.25 - std::norm(corner));
    complex_block_mmse mmse(2, 2);
    mmse.factor(a, 0.25);
    EXPECT_LT(std::abs(mmse.root(0, 0) - first), rounding);
    EXPECT_LT(std::abs(mmse.root(0, 1) - corner), rounding);
    EXPECT_LT(std::abs(mmse.root(1, 1) - second), rounding);
    for (int i = 0; i < 2; ++i) {
        const complex top = std::conj(a[i]) / first;
        const complex bottom = (std::conj(a[2 + i]) - std::conj(corner) * top) / second;
        EXPECT_LT(std::abs(mmse.filter(0, i) - top), rounding);
        EXPECT_LT(std::abs(mmse.filter(1, i) - bottom), rounding);
    }
}

TEST(BlockMmse, RealSymbolsInQuadratureAreSeparatedAndSeeHalfOfTheNoise)
{
    const complex a[] = {{2, 0}, {0, 2}}; // one sample, 2 x0 + 2j x1
    complex_block_mmse mmse(1, 2, true);
    mmse.factor(a, 1);
    mmse.make_linear();
    EXPECT_LT(std::abs(mmse.filter(0, 0) - complex(2, 0) / 4.5), rounding);
    EXPECT_LT(std::abs(mmse.filter(1, 0) - complex(0, -2) / 4.5), rounding);
}

TEST(BlockMmse, ASingularResponseIsStillInvertedIfRoundingSwampsTheLoading)
{
    const complex a[] = {1, 1};
    complex_block_mmse mmse(1, 2);
    mmse.factor(a, 1e-30);
    mmse.make_linear();
    EXPECT_LT(std::abs(mmse.filter(0, 0) + mmse.filter(1, 0) - 1.0), 1e-9);
}

} // namespace
} // namespace gr::ppmeq::dsp::testing
