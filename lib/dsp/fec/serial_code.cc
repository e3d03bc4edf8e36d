// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/fec/serial_code.h"

#include "dsp/trellis/soft_sweep.h"

#include <algorithm>
#include <numeric>

namespace gr::ppmeq::dsp
{

int outer_code::memory() const
{
    int count = 0;
    while ((first_taps | second_taps) >> (count + 1) != 0) {
        ++count;
    }
    return count;
}

int outer_code::sent_bits(int info_bits) const
{
    const int outputs = 2 * (info_bits + memory()), period = copies.size();
    int count = 0;
    for (int phase = 0; phase < period; ++phase) {
        count += (copies[phase] - '0') * ceil_div(outputs - phase, period);
    }
    return count;
}

std::vector<int> outer_code::sources(int info_bits) const
{
    std::vector<int> all(sent_bits(info_bits));
    for (size_t sent = 0, output = 0, phase = 0; sent < all.size(); ++output) {
        for (char copy = '0'; copy < copies[phase]; ++copy) {
            all[sent++] = output;
        }
        phase = phase + 1 == copies.size() ? 0 : phase + 1;
    }
    return all;
}

std::vector<uint8_t> serial_code::encode(const std::vector<uint8_t>& bits) const
{
    std::vector<uint8_t> outputs(size_t{2} * (info_bits + outer.memory()));
    for (size_t step = 0, held = 0; 2 * step < outputs.size(); ++step) {
        held = (2 * held + (step < bits.size() ? bits[step] : 0)) % 256;
        outputs[2 * step] = parity(held, outer.first_taps);
        outputs[2 * step + 1] = parity(held, outer.second_taps);
    }
    const std::vector<int> sources = outer.sources(info_bits);
    std::vector<uint8_t> symbols(places.size());
    size_t j = 0;
    int sum = 0;
    for (const int place : places) {
        int symbol = 0;
        for (int bit = 0; bit < symbol_bits; ++bit, ++j) {
            sum ^= j < sources.size() ? outputs[sources[interleaver[j]]] : 0;
            symbol = 2 * symbol + sum;
        }
        symbols[place] = symbol;
    }
    return symbols;
}

std::vector<int> spread_interleaver(int size)
{
    constexpr int neighbours = 8, most_draws = 8;
    const int spread = std::min(24, size / 32);
    // Values that are far from every other stand before the first.
    std::vector<int> all(neighbours + size, -spread);
    int* const order = all.data() + neighbours;
    std::iota(order, order + size, 0);
    uint32_t random = size;
    for (int j = 0; j < size; ++j) {
        int pick = 0;
        for (int draw = 0, close = 1; draw < most_draws && close > 0; ++draw) {
            random = 1664525 * random + 1013904223;
            pick = j + static_cast<int>(uint64_t{random} * (size - j) >> 32);
            close = 0;
            for (int i = j - neighbours; i < j; ++i) {
                close += std::abs(order[i] - order[pick]) < spread ? 1 : 0;
            }
        }
        std::swap(order[j], order[pick]);
    }
    all.erase(all.begin(), all.begin() + neighbours);
    return all;
}

std::vector<int> golden_interleaver(int size)
{
    int stride = int64_t{size} * 381966 / 1000000;
    while (std::gcd(stride, size) != 1) {
        ++stride;
    }
    std::vector<int> places(size);
    int next = 0;
    for (int& place : places) {
        place = next;
        next += next + stride < size ? stride : stride - size;
    }
    return places;
}

} // namespace gr::ppmeq::dsp
