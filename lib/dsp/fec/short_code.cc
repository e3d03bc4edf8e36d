// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/fec/short_code.h"

#include "dsp/trellis/soft_sweep.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/fec/short_code.cc"
#include <hwy/foreach_target.h>
// After foreach_target.h, which makes it compile once for each target.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::ppmeq::dsp::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;

/*!
 * One step of the Viterbi algorithm. Scores are by branch, so each state's stands there twice.
 *
 * The code is linear, so each group of 8 branches has the symbols of the first group, XORed with
 * those of its own first branch. `rows` has the first group's metrics for each such XOR: 8 rows for
 * the first symbol, and 8 for the second.
 */
void add_compare_select(const uint8_t* symbols,
                        const short_code::metrics* rows,
                        const float* scores,
                        float* next_scores,
                        float* margins)
{
    const hn::CappedTag<float, 8> d;
    const int lanes = hn::Lanes(d);
    for (int state = 0; state < short_code::states; state += lanes) {
        const auto score = [&](int branch) HWY_ATTR {
            const int i = branch % 8, both = symbols[branch - i];
            const auto metric =
                hn::Add(hn::LoadU(d, &rows[both / 8][i]), hn::LoadU(d, &rows[8 + both % 8][i]));
            return hn::Add(hn::LoadU(d, scores + branch), metric);
        };
        const auto low = score(state), high = score(state + short_code::states);
        const auto best = hn::Max(low, high);
        hn::StoreU(hn::Sub(high, low), d, margins + state);
        hn::StoreInterleaved2(best, best, d, next_scores + 2 * state);
    }
}

} // namespace gr::ppmeq::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::ppmeq::dsp
{

HWY_EXPORT(add_compare_select);

short_code::short_code(uint8_t first_byte, int bits, int light_steps)
    : d_first_byte(first_byte), d_bits(bits), d_light_steps(light_steps)
{
    // From a search for the least union bound on orthogonal signals, with one symbol and with two.
    constexpr std::array<int, 6> generators{0666, 0124, 0453, 0317, 0152, 0566};
    for (int held = 0; held < 2 * states; ++held) {
        for (const int taps : generators) {
            d_symbols[held] = 2 * d_symbols[held] + parity(held, taps);
        }
    }
}

std::vector<uint8_t> short_code::encode(const std::vector<uint8_t>& message) const
{
    std::vector<uint8_t> symbols;
    for (int step = 0, held = d_first_byte; step < steps(); ++step) {
        const int bit = step < d_bits ? message[1 + step / 8] >> (7 - step % 8) & 1 : 0;
        held = held % states * 2 + bit;
        symbols.push_back(d_symbols[held] / 8);
        if (step >= d_light_steps) {
            symbols.push_back(d_symbols[held] % 8);
        }
    }
    return symbols;
}

short_code::guesses::guesses(const short_code& code,
                             const std::vector<metrics>& sent,
                             const std::vector<metrics>& inputs)
    : d_steps(code.steps()), d_margins(size_t{states} * d_steps), d_last{0, 0, d_steps}
{
    constexpr float impossible = -1e9F;
    std::vector<float> scores(size_t{2} * states, impossible), next(scores.size());
    std::fill_n(&scores[size_t{2} * code.d_first_byte], 2, 0.0F);
    std::array<metrics, 16> rows{};
    auto symbol = sent.begin();
    for (int step = 0; step < d_steps; ++step) {
        const metrics& first = *symbol++;
        const metrics second = step < code.d_light_steps ? metrics{} : *symbol++;
        const metrics input = step < static_cast<int>(inputs.size()) ? inputs[step] : metrics{};
        for (int i = 0; i < 8; ++i) {
            const int one = code.d_symbols[i] / 8, other = code.d_symbols[i] % 8;
            for (int offset = 0; offset < 8; ++offset) {
                rows[offset][i] = first[offset ^ one] + input[i];
                rows[8 + offset][i] = second[offset ^ other];
            }
        }
        const auto run = HWY_DYNAMIC_DISPATCH(add_compare_select);
        run(code.d_symbols.data(), rows.data(), scores.data(), next.data(),
            &d_margins[step * states]);
        scores.swap(next);
    }
}

std::vector<uint8_t> short_code::guesses::next()
{
    std::vector<uint8_t> path(d_steps + 1);
    if (!d_paths.empty()) {
        const int last = d_paths.size() - 1;
        for (int step = 0; step < d_last.step; ++step) {
            d_detours.push(
                {d_last.loss + std::abs(margin(step, d_paths[last][step + 1])), last, step});
        }
        d_last = d_detours.top();
        d_detours.pop();
        path = d_paths[d_last.guess];
    }
    for (int step = std::min(d_last.step, d_steps - 1); step >= 0; --step) {
        const bool high = (margin(step, path[step + 1]) > 0) != (step == d_last.step);
        path[step] = (path[step + 1] + (high ? states : 0)) / 2;
    }
    std::vector<uint8_t> message;
    for (int step = 0; step < d_steps; step += 8) {
        message.push_back(path[step]);
    }
    d_paths.push_back(std::move(path));
    return message;
}

} // namespace gr::ppmeq::dsp
#endif
