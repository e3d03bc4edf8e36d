// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/mode_s/format.h"
#include "dsp/mode_s/resampler.h"
#include "dsp/sync/resampler.h"
#include "sync_signals.h"

#include <gtest/gtest.h>

namespace gr::ppmeq::dsp::sync_test
{
namespace
{

constexpr int first = 50;
constexpr int count = 40;

//! The parameter is the number of samples per chip.
class Resampler : public ::testing::TestWithParam<int>
{
protected:
    const planes& read(double shift, const signal& input, int rails = 2)
    {
        sample_store store(GetParam(), rails);
        fill(store, d_filter.needs(first, shift, count), input);
        d_filter.read(store, first, shift, count, d_out);
        return d_out;
    }

    resampler d_filter{GetParam()};
    int d_phases = d_filter.phases();
    planes d_out{d_phases, count};
};

// The filter's error is -45 dB, or 0.006. Times are rounded by up to 1/256 of a sample, which at
// 0.3 cycle per sample adds 0.007. The store ends at needs(), so that is tested too.
TEST_P(Resampler, AToneInTheBandIsReadAtTheTimeAskedFor)
{
    for (const double frequency : {0.05 * d_phases, -0.3 * d_phases}) {
        for (const double shift : {0.0, 0.3, 0.999, -2.71, 7.5}) {
            read(shift, [&](double time) { return tone(frequency, time); });
            for (int k = 0; k < count * d_phases; ++k) {
                const complex wanted = tone(frequency, first + shift + 1.0 * k / d_phases);
                ASSERT_LT(std::abs(complex(d_out.sample(k)) - wanted), 0.013)
                    << "frequency " << frequency << ", shift " << shift << ", sample " << k;
            }
        }
    }
}

TEST_P(Resampler, ARealConstantPassesUnchangedWithNoQ)
{
    read(0.37, [](double /*time*/) { return complex(3, 5); }, 1);
    for (int k = 0; k < count * d_phases; ++k) {
        ASSERT_NEAR(d_out.sample(k).real(), 3, 1e-5);
        ASSERT_EQ(d_out.sample(k).imag(), 0);
    }
}

// White noise has the variance of the squared taps, summed. An impulse at each sample of a chip in
// turn shows every tap once. An ideal filter passes phases / sps of the noise.
TEST_P(Resampler, TheNoiseShareIsTheEnergyOfTheTaps)
{
    const int sps = GetParam();
    double total = 0;
    for (int n = 0; n < sps; ++n) {
        const auto impulse = [&](double time) { return std::lround(time * sps) == 70 * sps + n; };
        total += energy(read(0.37, impulse), 0, count);
    }
    EXPECT_NEAR(d_filter.noise_share(), total / d_phases * sps / d_phases, 1e-5);
}

INSTANTIATE_TEST_SUITE_P(Rates, Resampler, ::testing::Values(1, 2, 3, 4, 16));

// A Hann window's stop band is below -44 dB.
TEST(ResamplerAliases, AToneAboveTheOutputBandIsRejected)
{
    resampler filter(8);
    sample_store store(8, 2);
    fill(store, filter.needs(first, 0.2, count), [](double time) { return tone(1.4, time); });
    planes out(2, count);
    filter.read(store, first, 0.2, count, out);
    EXPECT_LT(10 * std::log10(energy(out, 0, count) / (2 * count)), -44);
}

// A Lanczos window of four lobes leaves a ripple of about 1%.
TEST(ModeSResampler, AToneLandsOnTheGridAtAnySampleRate)
{
    constexpr double hertz = 3e5;
    for (const double rate : {2e6, 2.4e6, 10e6, 61.44e6}) {
        std::vector<std::complex<float>> input(4000);
        for (size_t n = 0; n < input.size(); ++n) {
            input[n] = std::complex<float>(tone(hertz / rate, n + 10.0));
        }
        std::array<float, count> i{}, q{};
        mode_s::resampler(rate).run(input.data(), 10, first, count, i.data(), q.data());
        for (int k = 0; k < count; ++k) {
            ASSERT_LT(std::abs(complex(i[k], q[k]) - tone(hertz / mode_s::grid_rate, first + k)),
                      0.02)
                << "rate " << rate << ", sample " << k;
        }
    }
}

} // namespace
} // namespace gr::ppmeq::dsp::sync_test
