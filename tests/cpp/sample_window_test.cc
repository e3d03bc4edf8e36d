// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/core/sample_window.h"

#include <gtest/gtest.h>

#include <complex>
#include <limits>
#include <numeric>
#include <random>

namespace gr::ppmeq::dsp
{
namespace
{

using values = std::vector<float>;
using padding = sample_window::padding;

//! The floats 1, 2, 3, ..., so that every sample shows where it came from.
values ramp(size_t size)
{
    values result(size);
    std::iota(result.begin(), result.end(), 1.0F);
    return result;
}

//! Every step's window, cut from one array that holds the whole padded stream.
std::vector<values> expected_windows(const sample_window::shape& shape, const values& stream)
{
    values all(size_t{1} * shape.history * shape.rails);
    all.insert(all.end(), stream.begin(), stream.end());
    std::vector<double> means(shape.rails);
    for (size_t i = stream.size(); shape.end == padding::recent_mean && i < all.size(); ++i) {
        means[i % shape.rails] += all[i];
    }
    for (int i = 0; i < shape.delay * shape.step * shape.rails; ++i) {
        all.push_back(static_cast<float>(means[i % shape.rails] / shape.history));
    }
    std::vector<values> windows;
    const int hop = shape.step * shape.rails;
    for (size_t n = 0; n < stream.size() / hop; ++n) {
        const float* first = all.data() + (n + shape.delay + 1) * hop;
        windows.emplace_back(first, first + shape.history * shape.rails);
    }
    return windows;
}

//! Pushes a whole stream in pieces of random length, and collects what lies `offset` from each
//! window.
std::vector<values>
windows_of(sample_window& input, int length, const values& stream, size_t longest, int offset = 0)
{
    std::vector<values> windows;
    const auto drain = [&] {
        const int steps = input.ready();
        for (int n = 0; n < steps; ++n) {
            const float* first =
                input.window(length) + offset + n * input.samples_per_step() * input.rails();
            windows.emplace_back(first, first + length * input.rails());
        }
        input.advance(steps);
    };
    std::mt19937 random(1);
    const size_t count = stream.size() / input.rails();
    for (size_t done = 0; done < count; drain()) {
        const size_t piece = std::min<size_t>(count - done, 1 + random() % longest);
        const size_t taken = input.push(&stream[done * input.rails()], piece);
        if (taken < std::min<size_t>(piece, sample_window::least_room)) {
            ADD_FAILURE() << "only " << taken << " of " << piece << " samples fitted";
            break;
        }
        done += taken;
    }
    input.finish();
    drain();
    input.clear();
    return windows;
}

TEST(SampleWindow, WindowsAreThoseOfThePaddedStreamHoweverItIsCut)
{
    for (const padding end : {padding::zeros, padding::recent_mean}) {
        for (const sample_window::shape& shape : {sample_window::shape{1, 1, 0, 1, end},
                                                  {1, 8, 1, 24, end},
                                                  {2, 5, 3, 7, end},
                                                  {2, 700, 2, 3000, end}}) {
            sample_window input(shape); // reused, so each stream also follows a clear()
            for (const size_t samples : {20003, 3, 0, 9000}) {
                const values stream = ramp(samples * shape.rails);
                for (const size_t longest : {1, 50, 30000}) {
                    EXPECT_TRUE(windows_of(input, shape.history, stream, longest) ==
                                expected_windows(shape, stream))
                        << "step " << shape.step << ", " << samples << " samples, cut by "
                        << longest;
                }
            }
        }
    }
}

TEST(SampleWindow, TheQuadratureCopyIsEachSampleTimesMinusJ)
{
    const sample_window::shape shape{2, 4, 2, 19, padding::recent_mean, true};
    const values stream = ramp(20000);
    values rotated(stream.size());
    for (size_t i = 0; i < stream.size(); i += 2) {
        const auto product = std::complex(stream[i], stream[i + 1]) * std::complex(0.0F, -1.0F);
        rotated[i] = product.real();
        rotated[i + 1] = product.imag();
    }
    sample_window input(shape);
    for (const size_t longest : {7, 5000}) {
        EXPECT_TRUE(windows_of(input, shape.history, stream, longest, input.quadrature_offset()) ==
                    expected_windows(shape, rotated));
    }
}

TEST(SampleWindow, AStepWaitsForItsDelayUntilTheStreamEnds)
{
    sample_window input({1, 4, 2, 4});
    const values stream = ramp(12);
    input.push(stream.data(), 11);
    EXPECT_EQ(input.ready(), 0);
    input.push(&stream[11], 1);
    EXPECT_EQ(input.ready(), 1);
    input.finish();
    EXPECT_EQ(input.ready(), 3);
}

TEST(SampleWindow, RealigningMovesTheStepBoundary)
{
    sample_window input({1, 4, 0, 4});
    input.push(ramp(12).data(), 12);
    input.realign(3);
    EXPECT_EQ(input.ready(), 2);
    EXPECT_EQ(values(input.window(4), input.window(4) + 4), (values{4, 5, 6, 7}));
}

TEST(SampleWindow, SamplesThatAreNotFiniteBecomeZero)
{
    using limits = std::numeric_limits<float>;
    sample_window input({1, 4, 0, 4});
    input.push(values{1, limits::quiet_NaN(), -limits::infinity(), 4}.data(), 4);
    EXPECT_EQ(values(input.window(4), input.window(4) + 4), (values{1, 0, 0, 4}));
}

} // namespace
} // namespace gr::ppmeq::dsp
