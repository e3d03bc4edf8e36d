// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/packet/sync_search.h"

#include <volk/volk.h>

#include <cmath>

namespace gr::ppmeq::dsp
{
namespace
{

constexpr int most_offsets = 32;

int transform_size(int chips)
{
    int size = 1024;
    while (size < 3 * chips) {
        size *= 2;
    }
    return size;
}

} // namespace

sync_search::sync_search(const packet_layout& layout, int sps, int rails, double max_frequency)
    : d_chips(layout.sync_chips()),
      d_size(transform_size(d_chips)),
      d_averaged(layout.span * std::max(2, ceil_div(16, layout.span))),
      d_bin_step(d_size / (2 * d_chips)),
      d_offsets(std::min<int>(most_offsets, std::lround(max_frequency * d_size / d_bin_step))),
      d_resampler(sps),
      d_block(d_resampler.phases(), d_size + d_averaged),
      d_forward(d_size),
      d_inverse(d_size),
      d_reference(d_size),
      d_energy(d_size + 1),
      d_score(step() + 2),
      d_shift(d_score.size())
{
    // White noise passes this at about one chip in a thousand.
    const double passing = rails == 1 ? 11 : 7 + std::log(2 * d_offsets + 1);
    d_threshold = std::min(0.25, passing / d_chips);

    // Without the mean symbol, the reference does not correlate with PPM as such.
    gr_complex* chips = d_forward.get_inbuf();
    std::fill_n(chips, d_size, 0);
    for (int n = 0; n < layout.sync_symbols(); ++n) {
        std::fill_n(chips + n * layout.span, layout.order, -1.0F / layout.order);
        chips[n * layout.span + layout.sync[n]] += 1;
    }
    d_forward.execute();
    const float scale = 1 / (d_size * std::sqrt(layout.sync_symbols() * (1 - 1.0F / layout.order)));
    std::transform(d_forward.get_outbuf(), d_forward.get_outbuf() + d_size, d_reference.begin(),
                   [scale](gr_complex value) { return scale * std::conj(value); });
}

int64_t sync_search::needs(int64_t first) const
{
    return d_resampler.needs(first, 0, d_size + d_averaged);
}

//! Transforms the chips from `first` on, less their moving average. False if they are silent.
bool sync_search::load(const sample_store& samples, int64_t first)
{
    const int count = d_size + d_averaged;
    d_resampler.read(samples, first - d_averaged / 2, 0, count, d_block);
    for (int p = 2; p < d_block.count(); ++p) {
        add_scaled(d_block[p - 2], d_block[p - 2], 1, d_block[p], count);
    }
    const auto chip = [this](int i) { return std::complex<double>(d_block[0][i], d_block[1][i]); };
    std::complex<double> total;
    for (int i = 0; i < d_averaged; ++i) {
        total += chip(i);
    }
    gr_complex* chips = d_forward.get_inbuf();
    const double share = 1.0 / d_averaged;
    for (int i = 0; i < d_size; ++i) {
        const std::complex<double> value = chip(i + d_averaged / 2) - share * total;
        total += chip(i + d_averaged) - chip(i);
        chips[i] = value;
        d_energy[i + 1] = d_energy[i] + value.real() * value.real() + value.imag() * value.imag();
    }
    if (!(d_energy.back() > 1e-30)) {
        return false;
    }
    d_forward.execute();
    return true;
}

void sync_search::search(const sample_store& samples, int64_t first, std::deque<sync_peak>& peaks)
{
    // One more chip on either side shows which are maxima.
    if (!load(samples, first - 1)) {
        return;
    }
    const int count = d_score.size();
    std::fill(d_score.begin(), d_score.end(), 0.0F);
    for (int offset = -d_offsets; offset <= d_offsets; ++offset) {
        const int shift = (offset * d_bin_step + d_size) % d_size;
        const gr_complex* spectrum = d_forward.get_outbuf();
        gr_complex* product = d_inverse.get_inbuf();
        volk_32fc_x2_multiply_32fc(product, spectrum + shift, d_reference.data(), d_size - shift);
        volk_32fc_x2_multiply_32fc(product + d_size - shift, spectrum,
                                   d_reference.data() + d_size - shift, shift);
        d_inverse.execute();
        float* power = d_block[0];
        volk_32fc_magnitude_squared_32f(power, d_inverse.get_outbuf(), count);
        for (int i = 0; i < count; ++i) {
            d_shift[i] = power[i] > d_score[i] ? offset * d_bin_step : d_shift[i];
            d_score[i] = std::max(d_score[i], power[i]);
        }
    }
    const double rounding = 1e-9 * d_energy.back();
    for (int i = 0; i < count; ++i) {
        d_score[i] /= d_energy[i + d_chips] - d_energy[i] + rounding;
    }
    for (int i = 1; i + 1 < count; ++i) {
        if (d_score[i] > d_threshold && d_score[i] >= d_score[i - 1] &&
            d_score[i] > d_score[i + 1]) {
            peaks.push_back({first - 1 + i, 2 * M_PI * d_shift[i] / d_size});
        }
    }
}

} // namespace gr::ppmeq::dsp
