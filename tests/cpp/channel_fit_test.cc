// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/sync/channel_fit.h"
#include "dsp/sync/preamble.h"
#include "sync_signals.h"

#include <gtest/gtest.h>

namespace gr::ppmeq::dsp::sync_test
{
namespace
{

constexpr int length = 24; // chips, at 2 samples each
constexpr complex offset{0.7, -1.1};

class ChannelFit : public ::testing::Test
{
protected:
    static complex tap(int k) { return std::exp(-k / 10.0) * tone(0.13, k * k); }

    //! Fits the preamble through that channel, with a DC offset that has become a tone.
    channel_fit::result fit(double noise_variance, double radians_per_chip)
    {
        const int n = d_fit.chips();
        planes samples(2, n, length), turning(2, n, length), residual(2, n, length);
        for (int k = 0; k < 2 * n; ++k) {
            complex sum = 0;
            for (int lag = k % 2; lag < 2 * length; lag += 2) {
                sum += tap(lag) * chip_at(d_chips, d_fit.first() + (k - lag) / 2.0);
            }
            const complex spur = tone(0.02, k / 2.0);
            sum *= std::polar(1.0, radians_per_chip * (k - n) / 2);
            sum += offset * spur + std::sqrt(noise_variance) * d_noise();
            samples.set_sample(k, std::complex<float>(sum));
            turning.set_sample(k, std::complex<float>(spur));
        }
        return d_fit.fit(samples, turning, d_channel, residual);
    }

    std::vector<float> d_chips = preamble::chips();
    channel_fit d_fit{d_chips, length, 2};
    planes d_channel{2, length};
    noise d_noise{1};
};

TEST_F(ChannelFit, WithoutNoiseItRecoversTheChannelAndTheOffset)
{
    const channel_fit::result found = fit(0, 0);
    for (int k = 0; k < 2 * length; ++k) {
        EXPECT_LT(std::abs(complex(d_channel.sample(k)) - tap(k)), 1e-4) << k;
    }
    EXPECT_LT(std::abs(complex(found.offset) - offset), 1e-4);
    EXPECT_LT(found.residual_energy, 1e-8 * found.signal_energy);
}

// Least squares leaves the noise of all but one sample per unknown. Over 100 fits, the total has a
// standard deviation of 0.4%, and the unknowns make a difference of 6%.
TEST_F(ChannelFit, TheResidualHoldsTheNoiseThatTheUnknownsDoNotTake)
{
    double total = 0;
    for (int trial = 0; trial < 100; ++trial) {
        total += fit(0.1, 0).residual_energy;
    }
    EXPECT_NEAR(total / (100 * 0.1 * (2 * d_fit.chips() - 2 * length - 1)), 1, 0.015);
}

// The channel and the offset absorb a little of the phase ramp, which the tracker's rounds allow
// for.
TEST_F(ChannelFit, ItMeasuresACarrierOffsetThatRemains)
{
    for (const double radians : {1e-3, -3e-4}) {
        EXPECT_NEAR(fit(0, radians).frequency_error / radians, 1, 0.1);
    }
}

TEST_F(ChannelFit, SilentChipsCannotBeFitted)
{
    EXPECT_TRUE(d_fit.usable());
    EXPECT_FALSE(channel_fit(std::vector<float>(400), length, 2).usable());
}

} // namespace
} // namespace gr::ppmeq::dsp::sync_test
