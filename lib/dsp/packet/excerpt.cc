// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/packet/excerpt.h"

#include <cmath>

namespace gr::ppmeq::dsp
{

constexpr int most_piece = 512;

packet_excerpt::packet_excerpt(const packet_layout& layout, int sps, int rails, int margin)
    : d_span(layout.span),
      d_pivot(layout.sync_chips() / 2),
      d_margin(margin),
      d_resampler(sps),
      d_piece(d_resampler.phases(), most_piece),
      d_store(d_resampler.phases(), rails, copied(layout.symbols) + 256)
{
}

int packet_excerpt::copied(int symbols) const
{
    return symbols * d_span + symbols * d_span / 512 + 2 * d_margin;
}

int packet_excerpt::reach(int symbols) const
{
    const int chips = copied(symbols) - d_margin;
    return d_resampler.needs(0, max_clock_offset * chips, chips);
}

void packet_excerpt::load(const sample_store& stream,
                          int64_t chip,
                          int symbols,
                          double clock_offset,
                          const std::vector<float>& ripple)
{
    d_chip = chip;
    d_clock_offset = clock_offset;
    const int chips = copied(symbols);
    const int rails = d_store.rails();
    const int width = d_store.sps() * rails;
    d_values.resize(static_cast<size_t>(chips) * width);
    // The timing moves by 1/25 of a chip within a piece.
    const int piece = std::clamp(0.04 / (std::abs(clock_offset) + 1e-9), 2.0, 1.0 * most_piece);
    for (int done = 0; done < chips; done += piece) {
        const int count = std::min(piece, chips - done);
        const int first = done - d_margin;
        d_resampler.read(stream, chip + first, shift(first + count / 2.0), count, d_piece);
        for (int k = 0; k < width; ++k) {
            const float* plane = d_piece[k / rails * 2 + k % rails];
            for (int i = 0; i < count; ++i) {
                d_values[static_cast<size_t>(done + i) * width + k] = plane[i];
            }
        }
    }
    if (rails == 1) {
        remove_baseline(symbols, chips, ripple);
    }
    d_origin = d_store.end() + d_margin;
    for (size_t done = 0, count = d_values.size() / rails; done < count;) {
        done += d_store.push(&d_values[done * rails], count - done);
    }
}

void packet_excerpt::remove_baseline(int symbols, int chips, const std::vector<float>& ripple)
{
    // The first symbol is left out: it lacks the echoes that the others get from the one before.
    const int width = d_span * d_store.sps();
    const int first = d_margin * d_store.sps() + width;
    d_means.resize(symbols - 1);
    const int known = std::min<int>(ripple.size(), symbols);
    for (int n = 1; n < symbols; ++n) {
        d_means[n - 1] =
            sum(&d_values[first + (n - 1) * width], width) / width - (n < known ? ripple[n] : 0);
    }
    const std::vector<double>& level =
        d_baseline.smooth(d_means, (known > 3 ? known : symbols) - 1);

    // Straight lines join the middles of the symbols, and go on beyond the first and the last.
    int k = 0;
    for (int n = 0, lines = symbols - 2; n < lines; ++n) {
        const int middle = first + n * width + width / 2;
        const double slope = (level[n + 1] - level[n]) / width;
        for (const int end = n + 1 < lines ? middle + width : chips * d_store.sps(); k < end; ++k) {
            d_values[k] -= level[n] + slope * (k - middle + 0.5);
        }
    }
}

double packet_excerpt::variance(int first, int count) const
{
    const int rails = d_store.rails();
    const int values = count * d_store.sps();
    double total = 0;
    for (int rail = 0; rail < rails; ++rail) {
        const float* value = &d_values[(d_margin + first) * d_store.sps() * rails + rail];
        double plain = 0, squares = 0;
        for (int k = 0; k < values; ++k) {
            const double change = value[k * rails] - value[0];
            plain += change;
            squares += change * change;
        }
        total += squares - plain * plain / values;
    }
    return total / (values * rails);
}

} // namespace gr::ppmeq::dsp
