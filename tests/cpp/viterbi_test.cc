// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/trellis/viterbi.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <random>

namespace gr::ppmeq::dsp
{
namespace
{

using sequence = std::vector<uint8_t>;

//! A link with random responses, and the plain convolution that defines it.
struct random_link {
    explicit random_link(const link_shape& sizes) : shape(sizes), responses(sizes)
    {
        std::generate_n(responses.of(0), shape.order * responses.length(),
                        [this] { return normal(random); });
    }

    sequence symbols(int count)
    {
        sequence result(count);
        std::generate(result.begin(), result.end(), [this] { return random() % shape.order; });
        return result;
    }

    //! The samples of `sent`, and their whole echo.
    std::vector<float> send(const sequence& sent) const
    {
        std::vector<float> samples((sent.size() + shape.memory) * shape.width);
        for (size_t n = 0; n < sent.size(); ++n) {
            for (int i = 0; i < responses.length(); ++i) {
                samples[n * shape.width + i] += responses.of(sent[n])[i];
            }
        }
        return samples;
    }

    std::vector<float> receive(const sequence& sent, float deviation)
    {
        std::vector<float> samples = send(sent);
        for (float& sample : samples) {
            sample += deviation * normal(random);
        }
        return samples;
    }

    //! Tries every sequence of `count` symbols.
    sequence nearest(const std::vector<float>& samples, int count) const
    {
        sequence best, tried(count);
        double least = std::numeric_limits<double>::infinity();
        for (int number = 0; number < std::pow(shape.order, count); ++number) {
            for (int n = 0, rest = number; n < count; ++n, rest /= shape.order) {
                tried[n] = rest % shape.order;
            }
            const std::vector<float> sent = send(tried);
            double distance = 0;
            for (size_t i = 0; i < samples.size(); ++i) {
                distance += std::pow(samples[i] - sent[i], 2);
            }
            if (distance < least) {
                least = distance;
                best = tried;
            }
        }
        return best;
    }

    sequence decode(const std::vector<float>& samples, viterbi_options options, size_t piece) const
    {
        options.tail = shape.memory * shape.width;
        viterbi decoder(shape, options);
        decoder.set_responses(responses);
        sequence decided;
        for (size_t done = 0; done < samples.size(); done += piece) {
            const size_t count = std::min(piece, samples.size() - done);
            decoder.decode(&samples[done], count, done + count == samples.size(), decided);
        }
        return decided;
    }

    link_shape shape;
    symbol_responses responses;
    std::mt19937 random{1};
    std::normal_distribution<float> normal;
};

TEST(Trellis, TheTablesGiveEachBranchItsSquaredDistance)
{
    constexpr int order = 3, width = 2;
    random_link link({order, width, 2});
    trellis graph(link.shape, std::nullopt);
    graph.set_responses(link.responses);
    const float received[width] = {0.7F, -1.3F};
    const int columns = graph.stride() + padded(order);
    for (uint8_t branch = 0; branch < order; ++branch) {
        for (uint8_t state = 0; state < order * order; ++state) {
            const uint8_t older = state / order, newest = state % order;
            EXPECT_EQ(graph.newest_symbol(state), newest);
            EXPECT_EQ(graph.predecessor(state, branch), branch * order + older);
            const std::vector<float> sent = link.send({branch, older, newest});
            double distance = 0, tabulated = graph.energies()[branch * graph.stride() + state];
            for (int i = 0; i < width; ++i) {
                const float* row = graph.correlators() + i * columns;
                tabulated +=
                    received[i] * (received[i] + row[state] + row[graph.stride() + branch]);
                distance += std::pow(received[i] - sent[2 * width + i], 2);
            }
            EXPECT_NEAR(tabulated, distance, 1e-4); // float rounding of sums up to 100
        }
    }
}

TEST(Viterbi, FindsTheSequenceThatAnExhaustiveSearchFinds)
{
    // The trellises are smaller than, equal to and larger than one SIMD vector.
    for (const auto& [shape, count] :
         {std::pair{link_shape{2, 1, 2}, 10}, {{4, 3, 2}, 5}, {{3, 2, 3}, 6}, {{2, 2, 6}, 10}}) {
        random_link link(shape);
        int wrong = 0;
        for (int trial = 0; trial < 20; ++trial) {
            const sequence sent = link.symbols(count);
            const std::vector<float> samples = link.receive(sent, 3);
            const sequence best = link.nearest(samples, count);
            EXPECT_EQ(link.decode(samples, {}, samples.size()), best);
            wrong += best != sent ? 1 : 0;
        }
        EXPECT_GT(wrong, 0) << "the noise must make the nearest sequence differ from the one sent";
    }
}

TEST(Viterbi, DecisionsDoNotDependOnHowTheStreamIsCut)
{
    random_link link({4, 3, 2});
    const std::vector<float> samples = link.receive(link.symbols(3000), 2);
    viterbi_options options;
    options.traceback = 2; // so short that the decisions depend on where each batch ends
    const sequence whole = link.decode(samples, options, samples.size());
    ASSERT_EQ(whole.size(), 3000U);
    EXPECT_EQ(link.decode(samples, options, 1), whole);
    EXPECT_EQ(link.decode(samples, options, 101), whole);
}

TEST(Viterbi, AReducedTrellisCancelsTheEchoOfOlderSymbols)
{
    random_link link({4, 4, 5});
    const sequence sent = link.symbols(2000);
    viterbi_options options;
    options.max_states = 16;
    EXPECT_EQ(trellis(link.shape, options.max_states).states(), 16);
    EXPECT_EQ(link.decode(link.send(sent), options, 333), sent);
}

} // namespace
} // namespace gr::ppmeq::dsp
