// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/blind/burst_finder.h"

namespace gr::ppmeq::dsp
{

constexpr int gap_cells = 2;
constexpr int loud_cells = 12;

burst_finder::burst_finder(int order, int sps, int block_chips)
    : d_cell(order * std::max(2, ceil_div(16, order))),
      d_resampler(sps),
      d_block(d_resampler.phases(), block_chips),
      d_power(block_chips / d_cell)
{
}

std::optional<burst> burst_finder::find(const sample_store& samples, int64_t first)
{
    const int cells = d_power.size();
    d_resampler.read(samples, first, 0, cells * d_cell, d_block);
    std::fill(d_power.begin(), d_power.end(), 0.0F);
    for (int p = 0; p < d_block.count(); p += 3 - samples.rails()) {
        for (int k = 0; k < cells; ++k) {
            float* cell = d_block[p] + k * d_cell;
            const float mean = sum(cell, d_cell) / d_cell;
            std::for_each(cell, cell + d_cell, [mean](float& value) { value -= mean; });
            d_power[k] += dot(cell, cell, d_cell);
        }
    }
    const auto mean_from = [&](int k, int count) { return sum(&d_power[k], count) / count; };
    float quiet = HUGE_VALF, loud = 0;
    for (int k = 0; k + gap_cells <= cells; ++k) {
        quiet = std::min(quiet, mean_from(k, gap_cells));
        loud = k + loud_cells <= cells ? std::max(loud, mean_from(k, loud_cells)) : loud;
    }
    // Noise itself strays far in so few samples, so the cells must be quiet by this wider mark.
    const float mark = std::max(loud / 6, std::min(loud / 4, 2 * quiet));
    const float silent = loud / 16; // for a single cell
    if (!(quiet < loud / 5) && !(*std::min_element(d_power.begin(), d_power.end()) < silent)) {
        return std::nullopt;
    }
    int start = 0;
    while (d_power[start] < (loud + mark) / 3) {
        ++start;
    }
    int end = start + 1;
    while (end + gap_cells <= cells && mean_from(end, gap_cells) > mark && d_power[end] > silent) {
        ++end;
    }
    return burst{first + start * d_cell,
                 first + (end + gap_cells <= cells ? end : cells + 1) * d_cell};
}

} // namespace gr::ppmeq::dsp
