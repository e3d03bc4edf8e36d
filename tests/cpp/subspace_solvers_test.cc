// SPDX-License-Identifier: GPL-3.0-or-later
// Without noise the subspace method is exact, so both blind solvers must return the channel through
// which a plain convolution made their input, and a DFE whose outputs are the symbols.
#include "dsp/blind/subspace_solver.h"

#include <gnuradio/ppmeq/internal/parmc_acquisition.h>

#include <gtest/gtest.h>

#include <random>

namespace gr::ppmeq::dsp
{
namespace
{

using complex = std::complex<float>;
using values = std::vector<complex>;

const values qpsk = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}};
const values channel = {{0.3F, -0.8F}, {1.1F, 0.2F}, {-0.4F, 0.5F}};
constexpr int blocks = 300;

values random_symbols(const values& points, int count)
{
    std::mt19937 generator(1);
    values symbols(count);
    for (complex& symbol : symbols) {
        symbol = points[generator() % points.size()];
    }
    return symbols;
}

values receive(const polynomial_matrix& code, const values& symbols, const values& taps)
{
    values samples(symbols.size() / code.columns * code.rows);
    for (size_t n = 0; n < symbols.size(); ++n) {
        for (int i = 0; i < (code.order() + 1) * code.rows; ++i) {
            const complex sent =
                symbols[n] * code.coefficients[i * code.columns + n % code.columns];
            const size_t time = n / code.columns * code.rows + i;
            for (size_t lag = 0; lag < taps.size() && time + lag < samples.size(); ++lag) {
                samples[time + lag] += sent * taps[lag];
            }
        }
    }
    return samples;
}

//! The largest error of the DFE's outputs for one block, by the formula in constellation_dfe_taps.
float dfe_error(const constellation_dfe_taps& taps,
                const values& samples,
                const values& symbols,
                bool real = false)
{
    const int n = 20, m = taps.symbols_per_block, length = taps.num_taps_forward;
    const complex* window = &samples[(n + taps.delay + 1) * taps.samples_per_block - length];
    float largest = 0;
    for (int k = 0; k < m; ++k) {
        complex error = -symbols[n * m + k];
        for (int i = 0; i < length; ++i) {
            error += taps.forward[k * length + i] * window[i];
        }
        for (int j = 0; j < m; ++j) {
            error -= taps.successive[k * m + j] * symbols[n * m + j];
            for (int lag = 0; lag < taps.num_blocks_feedback; ++lag) {
                error -= taps.feedback[(lag * m + k) * m + j] * symbols[(n - 1 - lag) * m + j];
            }
        }
        largest = std::max(largest, real ? std::abs(error.real()) : std::abs(error));
    }
    return largest;
}

//! Sends each of `columns` symbols as it is, followed by zeros.
polynomial_matrix padded_identity(int rows, int columns)
{
    polynomial_matrix code{rows, columns, values(static_cast<size_t>(rows) * columns)};
    for (int k = 0; k < columns; ++k) {
        code.coefficients[k * columns + k] = 1;
    }
    return code;
}

TEST(SubspaceSolver, FindsTheChannelWithAndWithoutInterferenceBetweenBlocks)
{
    for (const int rows : {6, 5}) {
        const polynomial_matrix code = padded_identity(rows, 4);
        const subspace_model model(code, 2, {qpsk, blocks, 0, 50, 1});
        ASSERT_EQ(model.interferes, rows == 5);
        values symbols = random_symbols(qpsk, 4 * blocks);
        for (size_t i = 0; i < symbols.size(); i += 50) {
            symbols[i] = qpsk[1];
        }
        const values samples = receive(code, symbols, channel);
        subspace_estimate estimate{0, values(3), 0, {}};
        ASSERT_TRUE(solve_subspace(model, samples.data(), blocks, 0, estimate));
        for (int lag = 0; lag < 3; ++lag) { // the samples are floats
            EXPECT_LT(std::abs(estimate.channel[lag] - channel[lag]), 1e-4) << rows;
        }
        EXPECT_LT(dfe_error(estimate.taps, samples, symbols), 1e-4) << rows;
    }
}

TEST(SubspaceSolver, SilenceLeavesTheEstimateAlone)
{
    const subspace_model model(padded_identity(6, 4), 2, {qpsk, blocks});
    subspace_estimate estimate{7, channel, 0, {}};
    EXPECT_FALSE(solve_subspace(model, values(6 * blocks).data(), blocks, 0, estimate));
    EXPECT_EQ(estimate.start, 7U);
    EXPECT_EQ(estimate.channel, channel);
}

const polynomial_matrix parmc{3, 1, {1, 0, 0, 0, 1, 0}}; // G(z) = [1, 1/z, 0]^T

TEST(ParmcAcquisition, FindsAChannelThatIsShorterThanItsLimitForAnyConstellation)
{
    const values bpsk = {-1.0F, 1.0F}, no_symmetry = {{1, 0}, {-1, 0.5F}, {0, -0.5F}};
    for (const values& points : {qpsk, bpsk, no_symmetry}) {
        const values symbols = random_symbols(points, blocks);
        const values samples = receive(parmc, symbols, channel);
        const values pilot(symbols.begin(), symbols.begin() + 4);
        const auto solver =
            internal::parmc_acquisition::make(parmc, {5, 1, 1, blocks, points, pilot});
        EXPECT_TRUE(solver->channel().empty());
        const auto taps = solver->solve(samples.data(), samples.size());
        ASSERT_TRUE(taps);
        ASSERT_EQ(solver->channel().size(), 5U);
        for (int lag = 0; lag < 5; ++lag) {
            const complex wanted = lag < 3 ? channel[lag] : 0;
            EXPECT_LT(std::abs(complex(solver->channel()[lag]) - wanted), 1e-4) << points.size();
        }
        // The DFE is designed for noise at 1e-5 of the power, and leaves interference of that
        // order.
        EXPECT_LT(dfe_error(*taps, samples, symbols, points == bpsk), 1e-3) << points.size();
    }
}

TEST(ParmcAcquisition, GivesUpOnSilenceAndOnTooFewBlocks)
{
    const auto solver = internal::parmc_acquisition::make(parmc, {3, 1, 1, blocks, qpsk, {}});
    const values samples = receive(parmc, random_symbols(qpsk, blocks), channel);
    EXPECT_FALSE(solver->solve(values(3 * blocks).data(), 3 * blocks));
    EXPECT_FALSE(solver->solve(samples.data(), 3 * 10));
    EXPECT_TRUE(solver->channel().empty());
}

} // namespace
} // namespace gr::ppmeq::dsp
