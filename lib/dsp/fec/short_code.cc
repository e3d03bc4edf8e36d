// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/fec/short_code.h"

#include "dsp/trellis/soft_sweep.h"

#include <algorithm>
#include <cmath>

namespace gr::ppmeq::dsp
{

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
    std::array<float, states> scores{}, next{};
    scores.fill(impossible);
    scores[code.d_first_byte] = 0;
    auto symbol = sent.begin();
    for (int step = 0; step < d_steps; ++step) {
        const metrics& first = *symbol++;
        const metrics second = step < code.d_light_steps ? metrics{} : *symbol++;
        const metrics input = step < static_cast<int>(inputs.size()) ? inputs[step] : metrics{};
        std::array<float, 64> both{};
        for (size_t i = 0; i < both.size(); ++i) {
            both[i] = first[i / 8] + second[i % 8];
        }
        float* const margins = &d_margins[step * states];
        for (int state = 0; state < states; ++state) {
            const float low = scores[state / 2] + both[code.d_symbols[state]];
            const float high = scores[(state + states) / 2] + both[code.d_symbols[state + states]];
            margins[state] = high - low;
            next[state] = std::max(low, high) + input[state % 8];
        }
        scores = next;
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
