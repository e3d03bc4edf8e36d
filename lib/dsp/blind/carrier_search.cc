// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/blind/carrier_search.h"

#include <cmath>

namespace gr::ppmeq::dsp
{
namespace
{

constexpr int lags = 10;

int power_of_two_from(int least)
{
    int size = 64;
    while (size < least) {
        size *= 2;
    }
    return size;
}

} // namespace

carrier_search::carrier_search(int chips, double max_frequency)
    : d_chips(chips - lags),
      d_max_frequency(max_frequency),
      d_decimation(std::clamp(0.2 / std::max(max_frequency, 1e-3), 1.0, 16.0)),
      d_fft(power_of_two_from(2 * chips / d_decimation)),
      d_power(d_fft.inbuf_length()),
      d_product(1, chips)
{
}

double carrier_search::find(const planes& samples)
{
    const int size = d_power.size();
    const float scale = 1 / (energy(samples, 0, d_chips) + 1e-30F);
    std::fill(d_power.begin(), d_power.end(), 0.0F);
    for (int p = 0; p < samples.count(); p += 2) {
        for (int lag = 0; lag < lags; ++lag) {
            mix(d_product[0], d_product[1], samples[p], samples[p + 1], 0, samples[p] + lag,
                samples[p + 1] + lag, scale, d_chips);
            gr_complex* in = d_fft.get_inbuf();
            std::fill_n(in, size, 0.0F);
            for (int i = 0; i < d_chips; ++i) {
                in[i / d_decimation] += d_product.sample(i);
            }
            d_fft.execute();
            for (int bin = 0; bin < size; ++bin) {
                d_power[bin] += std::norm(d_fft.get_outbuf()[bin]);
            }
        }
    }

    const auto at = [&](int bin) { return d_power[(bin + size) % size]; };
    const int reach =
        std::min<int>(size / 2 - 1, std::ceil(2 * d_max_frequency * d_decimation * size));
    int peak = 0;
    for (int bin = -reach; bin <= reach; ++bin) {
        peak = at(bin) > at(peak) ? bin : peak;
    }
    const double bend = at(peak - 1) - 2 * at(peak) + at(peak + 1);
    const double fraction =
        bend < 0 ? std::clamp((at(peak - 1) - at(peak + 1)) / (2 * bend), -0.5, 0.5) : 0;
    return M_PI * (peak + fraction) / (size * d_decimation);
}

} // namespace gr::ppmeq::dsp
