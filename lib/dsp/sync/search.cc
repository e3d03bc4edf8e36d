// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/sync/search.h"

#include "dsp/core/checks.h"
#include "dsp/core/vector_ops.h"

#include <gnuradio/fft/fft.h>
#include <volk/volk.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::ppmeq::dsp
{

int channel_chips_for(int delay_spread)
{
    return check_range("delay_spread", delay_spread, 0, max_delay_spread) + 8;
}

std::vector<float> channel_window(int chips)
{
    // The sloped ends leave room for the pulse's tails. The slight arch centres a short channel.
    std::vector<float> weights(chips);
    const float middle = (chips - 1) / 2.0F;
    for (int i = 0; i < chips; ++i) {
        const float off_centre = (i - middle) / middle;
        weights[i] = std::min({1.0F, (i + 1) / 5.0F, (chips - i) / 5.0F}) *
                     (1 - 0.1F * off_centre * off_centre);
    }
    return weights;
}

struct preamble_search::transforms {
    fft::fft_complex_fwd forward{size};
    fft::fft_complex_rev inverse{size};
};

preamble_search::preamble_search(int channel_chips, double max_frequency)
    : d_fft(std::make_unique<transforms>()),
      d_channel_chips(channel_chips),
      d_max_frequency(max_frequency),
      d_reference(size),
      d_weights(channel_window(channel_chips)),
      d_steps(channel_chips),
      d_scratch(4 * size),
      d_power(size)
{
    // With its own periodic mean removed, the reference does not correlate with the periodic part
    // or with the carrier's spectral line, whichever frequency is tried.
    constexpr int periods = preamble::unique_chips / preamble::period_chips;
    const std::vector<float> whole = preamble::chips();
    const float* chips = &whole[preamble::periodic_chips];
    std::fill_n(d_fft->forward.get_inbuf(), size, 0.0F);
    for (int i = 0; i < preamble::unique_chips; ++i) {
        float mean = 0;
        for (int p = 0; p < periods; ++p) {
            mean += chips[p * preamble::period_chips + i % preamble::period_chips] / periods;
        }
        d_fft->forward.get_inbuf()[i] = (chips[i] - mean) / size;
    }
    d_fft->forward.execute();
    volk_32fc_conjugate_32fc(d_reference.data(), d_fft->forward.get_outbuf(), size);

    std::iota(d_steps.begin(), d_steps.end(), 0);
}

preamble_search::~preamble_search() = default;

void preamble_search::transform(const sample_store& samples, int64_t first, double frequency)
{
    float* rails[] = {d_scratch.data(), &d_scratch[size]};
    float* turning[] = {&d_scratch[2 * size], &d_scratch[3 * size]};
    std::array<int, sample_store::max_sps> offsets{};
    std::array<float, sample_store::max_sps> shares{};
    shares.fill(1.0F / samples.sps());
    for (int rail = 0; rail < 2; ++rail) {
        for (int phase = 0; phase < samples.sps(); ++phase) {
            offsets[phase] = samples.offset(phase, rail);
        }
        weighted_sum(rails[rail], size, samples.at(first), offsets.data(), shares.data(),
                     rail < samples.rails() ? samples.sps() : 0);
    }
    const std::complex<float> mean(sum(rails[0], size) / size, sum(rails[1], size) / size);
    phasors(turning[0], turning[1], 0, -frequency, size);
    mix(rails[0], rails[1], rails[0], rails[1], mean, turning[0], turning[1], 1, size);
    volk_32f_x2_interleave_32fc(d_fft->forward.get_inbuf(), rails[0], rails[1], size);
    d_fft->forward.execute();
}

void preamble_search::correlate(int cycles)
{
    const int shift = (cycles * (size / preamble::period_chips) + size) % size;
    const gr_complex* spectrum = d_fft->forward.get_outbuf();
    gr_complex* product = d_fft->inverse.get_inbuf();
    volk_32fc_x2_multiply_32fc(product, spectrum + shift, d_reference.data(), size - shift);
    volk_32fc_x2_multiply_32fc(product + size - shift, spectrum, d_reference.data() + size - shift,
                               shift);
    d_fft->inverse.execute();
    volk_32fc_magnitude_squared_32f(d_power.data(), d_fft->inverse.get_outbuf(), lags);
}

std::optional<acquisition> preamble_search::find(const sample_store& samples, const candidate& near)
{
    const int64_t first = near.chip - lead;
    const double fraction = d_max_frequency > 0 ? near.phase_per_period / (2 * M_PI) : 0;
    transform(samples, first, 2 * M_PI * fraction / preamble::period_chips);

    // The extra tenth of a cycle allows for the error in `fraction` at the edge of the range.
    const double reach = d_max_frequency * preamble::period_chips + 0.1;
    const int starts = lags - d_channel_chips;
    std::optional<acquisition> found;
    float best = 0;
    for (int cycles = std::ceil(-reach - fraction); cycles <= reach - fraction; ++cycles) {
        correlate(cycles);
        weighted_sum(d_scratch.data(), starts, d_power.data(), d_steps.data(), d_weights.data(),
                     d_channel_chips);
        const auto peak = std::max_element(d_scratch.begin(), d_scratch.begin() + starts);
        const int lag = peak - d_scratch.begin();

        // The lags inside the channel must exceed the others by five standard deviations of noise.
        const float inside = sum(&d_power[lag], d_channel_chips);
        const float outside = (sum(d_power.data(), lags) - inside) / starts * d_channel_chips;
        if (*peak > best && inside > outside * (1 + 5 / std::sqrt(d_channel_chips))) {
            best = *peak;
            found = {first + lag - preamble::periodic_chips,
                     2 * M_PI * (fraction + cycles) / preamble::period_chips};
        }
    }
    return found;
}

} // namespace gr::ppmeq::dsp
