// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/sync/search.h"
#include "sync_signals.h"

#include <gtest/gtest.h>

namespace gr::ppmeq::dsp::sync_test
{
namespace
{

constexpr int start = 333;
constexpr int periodic_end = start + preamble::periodic_chips;
constexpr int period = preamble::period_chips;

//! The preamble at chip `start`, with an echo 9 chips late.
sample_store preamble_in_store(double frequency, complex echo, double level = 1, complex dc = 0)
{
    const std::vector<float> chips = preamble::chips();
    sample_store store(2, 2);
    fill(store, 1500, [&](double time) {
        const complex paths =
            chip_at(chips, time - start) + echo * chip_at(chips, time - start - 9);
        return level * (paths * tone(frequency, time) + dc);
    });
    return store;
}

double phase_error(const candidate& found, double frequency)
{
    return std::remainder(found.phase_per_period - 2 * M_PI * frequency * period, 2 * M_PI);
}

int count_candidates(int cells, const signal& input)
{
    sample_store store(1, 2);
    preamble_detector detector;
    int count = 0;
    for (int cell = 1; cell <= cells; ++cell) {
        fill(store, cell * period, input);
        while (const auto found = detector.next(store)) {
            count += found->chip > 5 * period ? 1 : 0; // the input's onset may give one
        }
    }
    return count;
}

// Cells lie on a fixed grid, so the best four end within one period of the periodic part's end.
TEST(PreambleDetector, ItFindsThePeriodicPartAndItsPhaseAtAnyLevelAndDcOffset)
{
    for (const double level : {1e-4, 1.0, 1e4}) {
        for (const double frequency : {0.0, 0.004, -0.047}) {
            const auto store = preamble_in_store(frequency, {0, 0.8}, level, {30, -20});
            preamble_detector detector;
            std::optional<candidate> found = detector.next(store);
            ASSERT_TRUE(found);
            EXPECT_NEAR(found->chip, periodic_end, period);
            EXPECT_NEAR(phase_error(*found, frequency), 0, 1e-3);
        }
    }
}

// At a known position, all but the comb filter's first five chips repeat exactly.
TEST(PreambleDetector, ItMeasuresThePhaseAtAKnownPosition)
{
    const auto store = preamble_in_store(0.011, 0);
    EXPECT_NEAR(phase_error(preamble_detector::ending_at(store, periodic_end), 0.011), 0, 1e-4);
}

// A tone has |R| = |T| = E, and so a periodicity of zero.
TEST(PreambleDetector, AToneIsNoCandidate)
{
    for (const double frequency : {1.0 / period, 0.0123, -0.3}) {
        EXPECT_EQ(count_candidates(100, [&](double time) { return tone(frequency, time); }), 0);
    }
}

// In white noise |R| / E and |T| / E are Rayleigh variables, with mean squares of 1.5 / 96 and
// 1.5 / 64 (the 1.5 comes from the comb filter). That gives the chance that a cell passes the
// threshold of 1/4. Neighbouring cells often pass together, and are then one candidate.
TEST(PreambleDetector, WhiteNoiseGivesCandidatesAtTheRateOfTwoRayleighVariables)
{
    constexpr int cells = 50000;
    double passing = 0;
    for (int step = 0; step < 1000; ++step) {
        const double t = step / 1000.0;
        const double r = t + (1 - t) / 4;
        passing += cells * 2 * t * 64 / 1.5 * std::exp(-(t * t * 64 + r * r * 96) / 1.5) / 1000;
    }
    noise white(1);
    const int count = count_candidates(cells, [&](double /*time*/) { return white(); });
    EXPECT_LT(count, passing);
    EXPECT_GT(count, passing / 3);
}

// At 4 dB the periodicity is about 0.2, below its threshold, so it takes folding to find these. The
// search needs the phase to within about 0.3 radians.
TEST(PreambleDetector, ItFindsWeakPreamblesByFolding)
{
    const std::vector<float> chips = preamble::chips();
    noise white(2 / std::pow(10, 0.4));
    int found = 0;
    for (int trial = 0; trial < 50; ++trial) {
        const double frequency = 0.002 * (trial - 25);
        sample_store store(2, 2);
        fill(store, 900, [&](double time) {
            return chip_at(chips, time - start - trial) * tone(frequency, time) + white();
        });
        preamble_detector detector;
        while (const auto near = detector.next(store)) {
            const bool placed = std::abs(near->chip - periodic_end - trial) <= 2 * period;
            found += placed && std::abs(phase_error(*near, frequency)) < 0.3 ? 1 : 0;
        }
    }
    EXPECT_GE(found, 47);
}

TEST(PreambleSearch, ItResolvesTheWholeCyclesPerPeriodAndCentresTheChannel)
{
    const int length = channel_chips_for(16);
    preamble_search search(length, 0.1);
    for (const double frequency : {0.0, 0.01, -0.047, 0.099}) {
        for (const double echo : {0.0, 1.0}) {
            const double phase = std::remainder(2 * M_PI * frequency * period, 2 * M_PI);
            const candidate near{periodic_end + 21, phase};
            const auto found = search.find(preamble_in_store(frequency, {0, echo}), near);
            ASSERT_TRUE(found);
            EXPECT_NEAR(found->frequency, 2 * M_PI * frequency, 1e-12);
            // The window's arch is slight, so the reference's side lobes may move it a little.
            EXPECT_NEAR(found->chip + (length - 1) / 2.0, start + 4.5 * echo, 3);
            EXPECT_FALSE(search.too_early(near, *found) || search.at_edge(near, *found));
        }
    }
}

TEST(PreambleSearch, ItKnowsACandidateThatCameThreePeriodsEarly)
{
    preamble_search search(channel_chips_for(16), 0);
    const candidate near{periodic_end - 3 * period, 0};
    const auto found = search.find(preamble_in_store(0, 0), near);
    ASSERT_TRUE(found);
    EXPECT_TRUE(search.too_early(near, *found));
}

TEST(PreambleSearch, SilenceHoldsNoPreamble)
{
    preamble_search search(channel_chips_for(16), 0.1);
    EXPECT_FALSE(search.find(preamble_in_store(0, 0, 0), {periodic_end, 0}));
}

} // namespace
} // namespace gr::ppmeq::dsp::sync_test
