// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/frame/pulse_train.h"

namespace gr::ppmeq::dsp
{

pulse_train::pulse_train(int channel_chips, int max_chips)
    : d_channel_chips(channel_chips),
      d_lags(channel_chips),
      d_dense(channel_chips + padded(max_chips)),
      d_scratch(padded(channel_chips + max_chips))
{
    d_positions.reserve(d_dense.size());
    for (int lag = 0; lag < channel_chips; ++lag) {
        d_lags[lag] = channel_chips - lag;
    }
}

void pulse_train::advance(int chips)
{
    const auto faded =
        std::upper_bound(d_positions.begin(), d_positions.end(), d_chips - d_channel_chips) -
        d_positions.begin();
    d_positions.erase(d_positions.begin(), d_positions.begin() + faded);
    for (std::vector<float>& values : d_values) {
        values.erase(values.begin(), values.begin() + faded);
    }
    for (int& position : d_positions) {
        position -= d_chips;
    }
    d_chips = chips;
}

void pulse_train::restart(int chips)
{
    d_positions.clear();
    d_values[0].clear();
    d_values[1].clear();
    d_complex = false;
    d_chips = chips;
}

void pulse_train::add(int position, std::complex<float> value)
{
    d_positions.push_back(position);
    d_values[0].push_back(value.real());
    d_values[1].push_back(value.imag());
    d_complex = d_complex || value.imag() != 0;
}

void pulse_train::add(const alphabet& set, const uint8_t* symbols)
{
    for (int first = 0; first < d_chips; first += set.chips()) {
        for (const pulse& part : set[*symbols++]) {
            add(first + part.position, part.value);
        }
    }
}

/*
 * Both of these take the real parts of the pulses and then, if there are any, the imaginary parts.
 * Multiplying by j swaps a signal's I and Q planes, p and p ^ 1, and negates the new I.
 */
void pulse_train::subtract(const planes& samples, const planes& channel, planes& residual)
{
    for (int part = 0; part < (d_complex ? 2 : 1); ++part) {
        std::fill_n(d_dense.begin(), d_channel_chips + padded(d_chips), 0.0F);
        for (size_t k = 0; k < d_positions.size(); ++k) {
            d_dense[d_channel_chips + d_positions[k]] = d_values[part][k];
        }
        for (int p = 0; p < samples.count(); ++p) {
            weighted_sum(d_scratch.data(), d_chips, d_dense.data(), d_lags.data(),
                         channel[p ^ part], d_channel_chips);
            const float* from = part == 0 ? samples[p] : residual[p];
            const float sign = part == 1 && p % 2 == 0 ? -1 : 1;
            std::transform(from, from + d_chips, d_scratch.begin(), residual[p],
                           [sign](float y, float echo) { return y - sign * echo; });
        }
    }
    residual.zero(d_chips, d_chips + d_channel_chips);
}

void pulse_train::correlate(const planes& signal, planes& out)
{
    const int count = d_positions.size();
    for (int p = 0; p < signal.count(); ++p) {
        weighted_sum(out[p], d_channel_chips, signal[p], d_positions.data(), d_values[0].data(),
                     count);
        if (d_complex) {
            weighted_sum(d_scratch.data(), d_channel_chips, signal[p ^ 1], d_positions.data(),
                         d_values[1].data(), count);
            for (int lag = 0; lag < d_channel_chips; ++lag) {
                out[p][lag] += p % 2 == 0 ? d_scratch[lag] : -d_scratch[lag];
            }
        }
    }
}

} // namespace gr::ppmeq::dsp
