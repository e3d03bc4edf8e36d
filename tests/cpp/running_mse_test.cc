// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/core/running_mse.h"

#include "dsp/dfe/constellation/constellation_dfe.h"

#include <gtest/gtest.h>

#include <cmath>
#include <limits>

namespace gr::ppmeq::dsp
{
namespace
{

TEST(RunningMse, BeforeAnEpochHasEndedItIsTheMeanSoFar)
{
    running_mse mse;
    mse.begin_epoch(8);
    EXPECT_EQ(mse.value(), 0);
    mse.update(1, 5);
    mse.update(3, 6);
    EXPECT_EQ(mse.value(), 1.5F);
    EXPECT_EQ(mse.remaining(), 4);
}

TEST(RunningMse, AnEpochThatIsUnderWayOrDroppedLeavesNoTrace)
{
    running_mse mse;
    mse.begin_epoch(4);
    mse.update(4, 2);
    EXPECT_EQ(mse.end_epoch(), 0.5F);
    mse.begin_epoch(4);
    mse.update(3, 300);
    EXPECT_EQ(mse.value(), 0.5F);
    mse.begin_epoch(4);
    mse.update(2, 6);
    EXPECT_EQ(mse.end_epoch(), 3);
}

TEST(RunningMse, AnOverflowIsReportedAndThenForgotten)
{
    running_mse mse;
    mse.begin_epoch(2);
    mse.update(2, std::numeric_limits<float>::infinity());
    mse.end_epoch();
    EXPECT_TRUE(std::isinf(mse.value()));
    mse.begin_epoch(2);
    mse.update(2, 1);
    mse.end_epoch();
    EXPECT_EQ(mse.value(), 0.5F);
}

// With one unit tap and the points -1 and 1, the sample 1 + e has the squared error e^2.
TEST(RunningMse, ADfeReportsItsLastWholeEpochHoweverTheStreamIsCut)
{
    std::vector<float> samples(1024, 1.5F);
    samples.resize(2048, 1.25F);
    samples.resize(2500, 9.0F);
    for (const size_t piece : {1, 100, 2500}) {
        constellation_dfe dfe({1, 1, 1, 0, 0, {1.0F}, {}, {0.0F}}, {}, 1);
        std::vector<uint8_t> symbols;
        std::vector<float> soft;
        for (size_t done = 0; done < samples.size(); done += piece) {
            dfe.equalize(&samples[done], piece, false, symbols, &soft);
        }
        EXPECT_EQ(soft, samples);
        EXPECT_EQ(dfe.mse(), 0.0625F) << "in pieces of " << piece;
    }
}

} // namespace
} // namespace gr::ppmeq::dsp
