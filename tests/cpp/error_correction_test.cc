// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/fec/short_code.h"
#include "dsp/frame/code_id.h"
#include "soft_values.h"

#include <gnuradio/ppmeq/frame_types.h>
#include <gnuradio/ppmeq/simd.h>
#include <gtest/gtest.h>

#include <array>
#include <limits>
#include <numeric>

namespace gr::ppmeq::dsp
{
namespace
{

using bytes = std::vector<uint8_t>;
using format::code_rate;
constexpr std::array rates{code_rate::third, code_rate::half, code_rate::two_thirds,
                           code_rate::five_sixths};

bytes bits_of(int value, int count)
{
    bytes bits;
    while (count-- > 0) {
        bits.push_back(value >> count & 1);
    }
    return bits;
}

//! The extrinsic odds of each bit, by summing over all the words that are possible.
std::vector<double> extrinsic(const std::vector<bytes>& words,
                              const std::vector<double>& weights,
                              const std::vector<double>& priors)
{
    std::vector<std::array<double, 2>> sums(priors.size());
    for (size_t n = 0; n < words.size(); ++n) {
        double weight = weights[n];
        for (size_t i = 0; i < priors.size(); ++i) {
            weight *= words[n][i] == 1 ? priors[i] : 1;
        }
        for (size_t i = 0; i < priors.size(); ++i) {
            sums[i][words[n][i]] += weight;
        }
    }
    std::vector<double> odds(priors.size());
    for (size_t i = 0; i < priors.size(); ++i) {
        odds[i] = std::clamp(sums[i][1] / sums[i][0] / priors[i], 1e-7, 1e7);
    }
    return odds;
}

//! The probability of each value of each symbol after two iterations, with no trellis.
std::vector<double> brute_force(const serial_code& code, const std::vector<float>& soft)
{
    const int size = code.interleaver.size(), bits = code.symbol_bits, order = 1 << bits;
    const auto inputs_of = [](bytes sums) {
        std::adjacent_difference(sums.begin(), sums.end(), sums.begin(), std::bit_xor<>());
        return sums;
    };
    const auto symbol_of = [&](int word, int n) {
        return code.places[n] * order + (word >> (size - bits * (n + 1))) % order;
    };
    std::vector<bytes> any, valid;
    std::vector<double> likelihoods;
    for (int word = 0; word < 1 << size; ++word) {
        any.push_back(inputs_of(bits_of(word, size)));
        double sum = 0;
        for (int n = 0; n < size / bits; ++n) {
            sum += soft[symbol_of(word, n)];
        }
        likelihoods.push_back(std::exp(sum));
    }
    for (int message = 0; message < 1 << code.info_bits; ++message) {
        const bytes symbols = code.encode(bits_of(message, code.info_bits));
        int word = 0;
        for (const int place : code.places) {
            word = word << bits | symbols[place];
        }
        valid.push_back(any[word]);
    }
    std::vector<double> priors(size, 1), posteriors(soft.size());
    for (int iteration = 0; iteration < 2; ++iteration) {
        priors = extrinsic(valid, std::vector<double>(valid.size(), 1),
                           extrinsic(any, likelihoods, priors));
    }
    for (int word = 0; word < 1 << size; ++word) {
        for (int i = 0; i < size; ++i) {
            likelihoods[word] *= any[word][i] == 1 ? priors[i] : 1;
        }
    }
    const double total = std::accumulate(likelihoods.begin(), likelihoods.end(), 0.0);
    for (int word = 0; word < 1 << size; ++word) {
        for (int n = 0; n < size / bits; ++n) {
            posteriors[symbol_of(word, n)] += likelihoods[word] / total;
        }
    }
    return posteriors;
}

TEST(SerialDecoder, EqualsBruteForceOnAShortCodeWithEveryInstructionSet)
{
    const std::string chosen = instruction_set();
    std::mt19937 random(1);
    std::normal_distribution<float> normal;
    for (const auto& [outer, info_bits] :
         std::vector<std::pair<outer_code, int>>{{{05, 07, "11"}, 4},
                                                 {{05, 07, "1101"}, 6},
                                                 {{013, 017, "1101100101"}, 6},
                                                 {{03, 01, "11"}, 5},
                                                 {{05, 07, "12"}, 2}}) {
        const int size = outer.sent_bits(info_bits);
        for (const int bits : {1, 2, 3, 4, 6}) {
            if (size % bits != 0) {
                continue;
            }
            const serial_code code{outer, info_bits, spread_interleaver(size), bits,
                                   golden_interleaver(size / bits)};
            std::vector<float> soft(size / bits << bits), found(soft.size());
            std::generate(soft.begin(), soft.end(), [&] { return normal(random); });
            const std::vector<double> expected = brute_force(code, soft);
            for (const std::string& name : instruction_sets()) {
                set_instruction_set(name);
                serial_decoder decoder(code, false);
                decoder.receive(soft.data());
                decoder.iterate();
                decoder.iterate();
                decoder.posteriors(found.data());
                for (size_t i = 0; i < soft.size(); ++i) {
                    EXPECT_NEAR(found[i], expected[i], 1e-4) << name << outer.copies << bits;
                }
            }
        }
    }
    set_instruction_set(chosen);
}

TEST(SpreadInterleaver, IsAPermutationThatPartsNeighbours)
{
    for (const int size : {1, 42, 500, 4164}) {
        std::vector<int> order = spread_interleaver(size);
        int close = 0;
        for (int j = 1; j < size; ++j) {
            close += std::abs(order[j] - order[j - 1]) < 8 ? 1 : 0;
        }
        if (size >= 500) {
            EXPECT_LE(close, 2); // only where the choices run out; at random there would be 14
        }
        std::sort(order.begin(), order.end());
        for (int j = 0; j < size; ++j) {
            ASSERT_EQ(order[j], j);
        }
    }
}

//! How many of 20 frames arrive. `spoil` may change their soft values.
template <class Spoil>
int received(const payload_format& set, code_rate fec, int length, double db, Spoil spoil)
{
    white_channel channel(db, length);
    payload_decoder decoder;
    int count = 0;
    for (int n = 0; n < 20; ++n) {
        bytes sent = channel.payload(length), found;
        std::vector<float> soft = channel.soft(format::payload_symbols(sent, set, fec), set);
        spoil(soft);
        decoder.start(length, set, fec);
        const bool good = decoder.decode(soft.data(), payload_decoder::useful_iterations, found);
        EXPECT_TRUE(!good || found == sent);
        count += good ? 1 : 0;
    }
    return count;
}

int received(const payload_format& set, code_rate fec, int length, double db)
{
    return received(set, fec, length, db, [](std::vector<float>& /*soft*/) {});
}

TEST(PayloadDecoder, WorksWithin2DbOfCapacityAndNotBelowIt)
{
    // The Es/N0 at which the mutual information of each alphabet equals the rate.
    constexpr std::array qpsk_limits{-2.26, 0.19, 2.31, 4.58}, ppm_limits{-0.4, 1.8, 3.7, 5.8};
    for (size_t i = 0; i < rates.size(); ++i) {
        EXPECT_GE(received(constellation(4), rates[i], 256, qpsk_limits[i] + 2), 19) << i;
        EXPECT_EQ(received(constellation(4), rates[i], 256, qpsk_limits[i] - 0.3), 0) << i;
        EXPECT_GE(received(alphabet("ppm", 8), rates[i], 256, ppm_limits[i] + 2), 19) << i;
    }
}

TEST(PayloadDecoder, ReadsEveryOrderRateAndAwkwardLength)
{
    payload_decoder decoder;
    white_channel channel(14, 1);
    const auto check = [&](const payload_format& set, code_rate fec, int length) {
        bytes sent = channel.payload(length), found;
        const std::vector<float> soft = channel.soft(format::payload_symbols(sent, set, fec), set);
        decoder.start(length, set, fec);
        const bool bitwise = set.number == format::coded_number;
        EXPECT_EQ(decoder.soft_size(),
                  format::payload_blocks(length, set, fec) * (bitwise ? set.order / 2 : set.order));
        EXPECT_TRUE(decoder.decode(soft.data(), 2, found)) << set.order << " " << length;
        EXPECT_EQ(found, sent);
    };
    for (const code_rate fec : rates) {
        for (int length = 0; length < 40; ++length) {
            check(alphabet("ppm", 2 << length % 8), fec, length);
            check(constellation(2 << length % 2), fec, length / 2);
        }
        check(constellation(4), fec, max_payload);
    }
}

TEST(PayloadDecoder, SurvivesABurstOfErasuresOrNonsense)
{
    constexpr float infinity = std::numeric_limits<float>::infinity();
    const auto erase_a_third = [](float value) {
        return [value](std::vector<float>& soft) {
            std::fill_n(soft.begin() + soft.size() / 48 * 8, soft.size() / 24 * 8, value);
        };
    };
    const alphabet ppm("ppm", 8);
    for (const float value : {0.0F, std::nanf(""), infinity, -infinity}) {
        EXPECT_EQ(received(ppm, code_rate::half, 256, 10, erase_a_third(value)), 20) << value;
    }
    EXPECT_EQ(received(constellation(4), code_rate::half, 256, 10, erase_a_third(0)), 20);
    const auto invert_a_burst = [](std::vector<float>& soft) {
        std::transform(&soft[800], &soft[1200], &soft[800], [](float v) { return -1e6F * v; });
    };
    EXPECT_EQ(received(ppm, code_rate::half, 256, 10, invert_a_burst), 20);
}

TEST(PayloadDecoder, GivesUpEarlyOnAHopelessFrame)
{
    const alphabet ppm("ppm", 8);
    white_channel channel(-2, 1);
    payload_decoder decoder;
    decoder.start(256, ppm, code_rate::half);
    bytes found;
    const bytes symbols = format::payload_symbols(channel.payload(256), ppm, code_rate::half);
    for (const auto& soft : {channel.soft(symbols, ppm), std::vector<float>(decoder.soft_size())}) {
        EXPECT_FALSE(decoder.decode(soft.data(), 1000, found));
        EXPECT_EQ(decoder.iterations(), 2);
        EXPECT_GT(decoder.error_rate(), 0.2);
        EXPECT_EQ(found.size(), 256);
    }
}

TEST(PayloadDecoder, ResumesWhereItStoppedAndGivesCalibratedPosteriors)
{
    const coded_format qpsk = constellation(4);
    white_channel channel(1.8, 1);
    bytes sent = channel.payload(1000), found;
    const bytes symbols = format::payload_symbols(sent, qpsk, code_rate::half);
    const std::vector<float> soft = channel.soft(symbols, qpsk);
    payload_decoder decoder;
    decoder.start(1000, qpsk, code_rate::half);
    ASSERT_TRUE(decoder.decode(soft.data(), 30, found));
    const int needed = decoder.iterations();
    ASSERT_FALSE(decoder.decode(soft.data(), 2, found));

    std::vector<float> ones(decoder.soft_size());
    decoder.posteriors(ones.data());
    double expected = 0, wrong = 0;
    for (size_t i = 0; i < ones.size(); ++i) {
        expected += std::min(ones[i], 1 - ones[i]);
        wrong += (ones[i] > 0.5) != ((symbols[i / 2] >> (1 - i % 2) & 1) == 1) ? 1 : 0;
    }
    EXPECT_NEAR(wrong, expected, 5 * std::sqrt(expected)); // errors come in runs of about two

    EXPECT_TRUE(decoder.resume(soft.data(), 30, found));
    EXPECT_EQ(decoder.iterations(), needed - 2);
}

TEST(ShortCode, ListsMessagesInTheOrderOfTheirLikelihood)
{
    const short_code code(0xA5, 8, 5);
    std::mt19937 random(1);
    std::normal_distribution<float> normal;
    std::vector<short_code::metrics> sent(27), inputs(4);
    for (auto* rows : {&sent, &inputs}) {
        for (short_code::metrics& row : *rows) {
            std::generate(row.begin(), row.end(), [&] { return normal(random); });
        }
    }
    std::vector<std::pair<double, bytes>> all;
    for (int value = 0; value < 256; ++value) {
        const bytes message{0xA5, static_cast<uint8_t>(value)}, symbols = code.encode(message);
        double score = 0;
        for (size_t n = 0; n < symbols.size(); ++n) {
            score += sent.at(n)[symbols[n]];
        }
        for (size_t step = 0; step < inputs.size(); ++step) {
            score += inputs[step][(0xA500 + value) >> (7 - step) & 7];
        }
        all.emplace_back(-score, message);
    }
    std::sort(all.begin(), all.end());
    short_code::guesses guesses(code, sent, inputs);
    for (const auto& [score, message] : all) {
        ASSERT_EQ(guesses.next(), message);
    }
}

std::optional<format::header> through(white_channel& channel, const format::header& sent)
{
    return format::decode_extended_header(
        channel.soft(format::header_symbols_of(sent), format::header_alphabet()).data());
}

TEST(ExtendedHeader, ArrivesBelowTheCapacityLimitOfThePayload)
{
    white_channel channel(-1, 1);
    for (int n = 0; n < 200; ++n) {
        const format::header sent{2, 0x61, max_payload - 41 * n, rates[n % 4], 10007 * n};
        const auto found = through(channel, sent);
        ASSERT_TRUE(found) << n;
        EXPECT_EQ(format::header_symbols_of(found.value_or(format::header{})),
                  format::header_symbols_of(sent));
    }
}

TEST(ExtendedHeader, IsNotFoundInNoiseOrInVersion1)
{
    white_channel noise(-40, 1), clean(10, 1);
    const alphabet& ppm = format::header_alphabet();
    for (int n = 0; n < 100; ++n) {
        EXPECT_FALSE(through(noise, {2, 3, n, code_rate::half}));
        bytes symbols = format::header_symbols_of({1, 3, 50});
        const bytes rest = format::payload_symbols(clean.payload(50), ppm, code_rate::none);
        symbols.insert(symbols.end(), rest.begin(), rest.end());
        EXPECT_FALSE(format::decode_extended_header(clean.soft(symbols, ppm).data()));
    }
    const std::vector<float> nonsense(format::header_chips + format::extension_chips,
                                      std::nanf(""));
    EXPECT_FALSE(format::decode_extended_header(nonsense.data()));
}

TEST(ExtendedHeader, WithAReservedValueIsReadButHasNoFormat)
{
    white_channel channel(10, 1);
    for (const format::header& sent : std::vector<format::header>{
             {2, 0x64, 9, code_rate::half},                   // 16-QAM
             {2, 0x73, 9, code_rate::half},                   // a later waveform
             {2, 0x00, 9, code_rate::half},                   // an order of 1
             {2, 0x03, 9, static_cast<code_rate>(6)},         // a later rate
             {2, 0x03, 9, code_rate::half, 1},                // a signal set with a code
             {2, 0x62, 9, code_rate::half, 7 << 21},          // a later precoder
             {2, 0x62, 9, code_rate::half, (6 << 21) - 1}}) { // too many rows
        const auto found = through(channel, sent);
        ASSERT_TRUE(found);
        EXPECT_FALSE(payload_format_of(found.value_or(format::header{}), std::nullopt));
    }
}

TEST(CodeId, EveryBuiltInPrecoderIsKnownAgainByItsMatrix)
{
    std::mt19937 random(1);
    for (int found = 0; found < 60;) {
        const int id = random() & (found % 2 == 0 ? 0xFFC07F : 0xE3C3BF);
        if (const auto code = built_in_precoder(id)) {
            const auto again = built_in_precoder(coded_format(*code, 4).code_id);
            ASSERT_TRUE(again) << id;
            EXPECT_EQ(again.value_or(polynomial_matrix{}).coefficients, code->coefficients) << id;
            ++found;
        }
    }
}

TEST(CodeId, ACustomCodeMustBeTheReceiversOwn)
{
    const polynomial_matrix code{2, 1, {1, 0.5, -0.25, 0.1}}, other{2, 1, {1, 0.5, 0.25, 0.1}};
    const format::header fields{2, 0x61, 9, code_rate::half, coded_format(code, 2).code_id};
    EXPECT_TRUE(payload_format_of(fields, polynomial_matrix{2, 1, {3, 1.5, -0.75, 0.3}}));
    EXPECT_FALSE(payload_format_of(fields, other));
    EXPECT_FALSE(payload_format_of(fields, std::nullopt));
    EXPECT_EQ(format::waveform_name(fields), "coded BPSK");
}

} // namespace
} // namespace gr::ppmeq::dsp
