// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/sync/pulse_train.h"

namespace gr::ppmeq::dsp
{

pulse_train::pulse_train(int channel_chips, int max_chips)
    : d_channel_chips(channel_chips),
      d_lags(channel_chips),
      d_dense(channel_chips + padded(max_chips)),
      d_scratch(2 * padded(channel_chips + max_chips))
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

void pulse_train::retract()
{
    const auto earlier =
        std::lower_bound(d_positions.begin(), d_positions.end(), 0) - d_positions.begin();
    d_positions.resize(earlier);
    d_values[0].resize(earlier);
    d_values[1].resize(earlier);
}

void pulse_train::add(const alphabet& set, const uint8_t* symbols)
{
    for (int first = 0; first < d_chips; first += set.chips) {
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
        float* const echoes[] = {d_scratch.data(), &d_scratch[d_scratch.size() / 2]};
        for (int p = 0; p < samples.count(); p += 2) {
            weighted_sums({echoes[part], echoes[1 - part]}, d_chips, d_dense.data(), d_lags.data(),
                          {channel[p], channel[p + 1]}, d_channel_chips);
            const planes& from = part == 0 ? samples : residual;
            add_scaled(residual[p], from[p], part == 0 ? -1 : 1, echoes[0], d_chips);
            add_scaled(residual[p + 1], from[p + 1], -1, echoes[1], d_chips);
        }
    }
    residual.zero(d_chips, d_chips + d_channel_chips);
}

void pulse_train::correlate(const planes& signal, planes& out)
{
    const int count = d_positions.size();
    float* const by_q[] = {d_scratch.data(), &d_scratch[d_scratch.size() / 2]};
    for (int p = 0; p < signal.count(); ++p) {
        if (!d_complex) {
            weighted_sum(out[p], d_channel_chips, signal[p], d_positions.data(), d_values[0].data(),
                         count);
            continue;
        }
        weighted_sums({out[p], by_q[p % 2]}, d_channel_chips, signal[p], d_positions.data(),
                      {d_values[0].data(), d_values[1].data()}, count);
        if (p % 2 == 1) {
            add_scaled(out[p - 1], out[p - 1], 1, by_q[1], d_channel_chips);
            add_scaled(out[p], out[p], -1, by_q[0], d_channel_chips);
        }
    }
}

} // namespace gr::ppmeq::dsp
