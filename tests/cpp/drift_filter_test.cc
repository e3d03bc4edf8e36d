// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/sync/drift_bank.h"

#include <gtest/gtest.h>

#include <random>
#include <utility>

namespace gr::ppmeq::dsp
{
namespace
{

//! The settled gains for the value and the rate: how far an error of 1 moves each.
std::pair<double, double> settled_gains(drift_filter filter, double variance)
{
    constexpr int steps = 5000;
    for (int time = 1; time < steps; ++time) {
        filter.correct(time, 0, variance);
    }
    filter.correct(steps, 1, variance);
    return {filter.at(steps), filter.rate()};
}

TEST(DriftFilter, WithoutWanderItIsTheWeightedLeastSquaresLine)
{
    drift_filter filter(0, 0);
    filter.start(0, 0, 1e8, 1e8);
    std::mt19937 random(1);
    std::uniform_real_distribution<double> uniform(0.5, 2);
    double time = 0, w = 0, wt = 0, wtt = 0, wy = 0, wty = 0;
    for (int k = 0; k < 40; ++k) {
        time += uniform(random);
        const double variance = uniform(random);
        const double measured = 3 - 0.25 * time + uniform(random);
        filter.correct(time, measured - filter.at(time), variance);
        w += 1 / variance;
        wt += time / variance;
        wtt += time * time / variance;
        wy += measured / variance;
        wty += time * measured / variance;
    }
    const double slope = (w * wty - wt * wy) / (w * wtt - wt * wt);
    EXPECT_NEAR(filter.rate(), slope, 1e-6);
    EXPECT_NEAR(filter.at(0), (wy - slope * wt) / w, 1e-6);
}

// The algebraic Riccati equation of a random walk gives alpha^2 / (1 - alpha) = q / r.
TEST(DriftFilter, AWanderingValueSettlesAtTheGainOfARandomWalk)
{
    drift_filter filter(0.02, 0);
    filter.start(0, 0, 1, 0);
    const auto [alpha, beta] = settled_gains(filter, 0.5);
    EXPECT_NEAR(alpha * alpha / (1 - alpha), 0.02 / 0.5, 1e-12);
    EXPECT_EQ(beta, 0);
}

// Likewise, a wandering rate gives beta^2 / (1 - alpha) = q / r and beta = alpha^2 / (2 - alpha).
TEST(DriftFilter, AWanderingRateSettlesAtTheGainsOfAnAlphaBetaFilter)
{
    drift_filter filter(0, 1e-3);
    filter.start(0, 0, 1, 1);
    const auto [alpha, beta] = settled_gains(filter, 0.5);
    EXPECT_NEAR(beta * beta / (1 - alpha), 1e-3 / 0.5, 1e-12);
    EXPECT_NEAR(beta, alpha * alpha / (2 - alpha), 1e-12);
}

// A random walk of each variance, measured in noise. The wrong filters predict it worse.
TEST(DriftBank, ItChoosesTheWanderThatWasSimulated)
{
    for (const double wander : {1e-4, 1e-2, 1.0}) {
        drift_bank bank({{1e-4, 0, 1}, {1e-2, 0, 1}, {1, 0, 1}}, 20);
        bank.start_all(0, 0, 1e-3, 0, 1e-9);
        std::mt19937 random(2);
        std::normal_distribution<double> normal;
        double value = 0;
        int right = 0;
        for (int time = 1; time <= 500; ++time) {
            value += std::sqrt(wander) * normal(random);
            bank.correct(time, value + std::sqrt(1e-3) * normal(random) - bank.at(time), 1e-3);
            right += bank.wander() == wander ? 1 : 0;
        }
        EXPECT_GT(right, 475);
        EXPECT_NEAR(bank.at(500), value, 4 * std::sqrt(1e-3));
    }
}

} // namespace
} // namespace gr::ppmeq::dsp
