// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/sync/tracker.h"
#include "sync_signals.h"

#include <gtest/gtest.h>

namespace gr::ppmeq::dsp::sync_test
{
namespace
{

constexpr int length = 16; // of the channel, in chips
constexpr int origin = 100;
constexpr int stretch = 384;
constexpr int stretches = 60;

struct measured {
    double snr_db, carrier_offset, clock_offset_ppm;
};

//! Two Gaussian pulses, which at 2 samples per chip have no aliases to speak of.
complex response(double time)
{
    const auto pulse = [time](double delay) {
        return std::exp(-std::pow((time - delay) / 0.8, 2));
    };
    return pulse(5) + complex(0.3, 0.5) * pulse(8.3);
}

//! Follows 8-PPM whose symbols it is told, so that no equalizer takes part.
class Tracker : public ::testing::TestWithParam<double>
{
protected:
    static constexpr double carrier = 0.003; // cycles per chip of the receiver
    static constexpr double drift = 80e-6;
    static constexpr double snr_db = 15;

    void SetUp() override
    {
        std::vector<float> chips = preamble::chips();
        std::mt19937 random(3);
        std::vector<uint8_t> symbols(stretches * stretch / 8);
        for (uint8_t& symbol : symbols) {
            symbol = random() % 8;
            chips.resize(chips.size() + 8);
            chips[chips.size() - 8 + symbol] = 1;
        }
        for (int k = 0; k < 2 * length; ++k) {
            d_energy += std::norm(response(k / 2.0));
        }
        noise white(d_energy / std::pow(10, snr_db / 10));
        const signal input = [&](double time) {
            const double sent = (time - origin) / (1 + drift);
            complex sum = 0;
            for (int lag = 0; lag < length; ++lag) {
                if (chip_at(chips, sent - lag) != 0) {
                    sum += response(sent - std::floor(sent) + lag);
                }
            }
            return GetParam() * (sum * tone(carrier, time) + complex(2, -1) + white());
        };

        sample_store store(2, 2);
        channel_fit known(preamble::chips(), length, 2);
        const acquisition found{origin, 2 * M_PI * carrier + 1e-3}; // the search is never exact
        fill(store, d_tracker.needs(found, known), input);
        ASSERT_TRUE(d_tracker.acquire(store, found, known));
        const alphabet ppm("ppm", 8);
        for (int k = 0; k < stretches; ++k) {
            fill(store, d_tracker.needs(stretch, 0), input);
            d_tracker.correct(store, stretch, 0);
            d_tracker.pulses().add(ppm, &symbols[k * stretch / 8]);
            d_tracker.learn(ppm.spectrum);
        }
    }

    channel_tracker d_tracker{2, 2, length, preamble::total_chips, 0};
    double d_energy = 0;
};

TEST_P(Tracker, ItMeasuresTheLinkThatWasSimulated)
{
    measured link{};
    d_tracker.report(link);
    // The loop allows for a wandering carrier, which leaves it about 3e-6 cycle per sample of
    // jitter.
    EXPECT_NEAR(link.carrier_offset, carrier / 2, 1e-5);
    EXPECT_NEAR(link.clock_offset_ppm, 1e6 * drift, 5);
    EXPECT_NEAR(link.snr_db, snr_db, 0.3); // the estimates' own noise costs 0.1 to 0.2 dB
    EXPECT_EQ(d_tracker.start(), 2 * (origin + 5));
    // The clock has slipped by 1.9 chips.
    EXPECT_NEAR(d_tracker.position(),
                origin + (preamble::total_chips + stretches * stretch) * (1 + drift), 0.6);

    // The phase is arbitrary. Averaging 32 taps over 192 pulses leaves an error of at most -23 dB.
    const std::vector<std::complex<float>> taps = d_tracker.response();
    complex match = 0;
    double energy = 0;
    for (size_t k = 0; k < taps.size(); ++k) {
        match += complex(taps[k]) / GetParam() * std::conj(response(k / 2.0));
        energy += std::norm(complex(taps[k]) / GetParam());
    }
    EXPECT_LT(10 * std::log10((energy + d_energy - 2 * std::abs(match)) / d_energy), -20);
}

INSTANTIATE_TEST_SUITE_P(Levels, Tracker, ::testing::Values(1e-4, 1, 1e4));

TEST(TrackerAcquisition, SilenceIsRefused)
{
    channel_tracker tracker(2, 2, length, preamble::total_chips, 0);
    channel_fit known(preamble::chips(), length, 2);
    sample_store store(2, 2);
    fill(store, 1000, [](double /*time*/) { return 0; });
    EXPECT_FALSE(tracker.acquire(store, {origin, 0}, known));
}

} // namespace
} // namespace gr::ppmeq::dsp::sync_test
