// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/frame/pulse_train.h"

namespace gr::ppmeq::dsp
{

pulse_train::pulse_train(int channel_chips, int max_chips)
    : d_channel_chips(channel_chips),
      d_ones(channel_chips + max_chips, 1.0F),
      d_lags(channel_chips),
      d_dense(channel_chips + padded(max_chips))
{
    d_positions.reserve(d_ones.size());
    for (int lag = 0; lag < channel_chips; ++lag) {
        d_lags[lag] = channel_chips - lag;
    }
}

void pulse_train::advance(int chips)
{
    d_positions.erase(d_positions.begin(), std::upper_bound(d_positions.begin(), d_positions.end(),
                                                            d_chips - d_channel_chips));
    for (int& position : d_positions) {
        position -= d_chips;
    }
    d_chips = chips;
}

void pulse_train::restart(int chips)
{
    d_positions.clear();
    d_chips = chips;
}

void pulse_train::subtract(const planes& samples, const planes& channel, planes& residual)
{
    std::fill(d_dense.begin(), d_dense.end(), 0.0F);
    for (const int position : d_positions) {
        d_dense[d_channel_chips + position] = 1;
    }
    for (int p = 0; p < samples.count(); ++p) {
        float* out = residual[p];
        weighted_sum(out, d_chips, d_dense.data(), d_lags.data(), channel[p], d_channel_chips);
        std::transform(samples[p], samples[p] + d_chips, out, out, std::minus<>());
    }
    residual.zero(d_chips, d_chips + d_channel_chips);
}

void pulse_train::correlate(const planes& signal, planes& out) const
{
    for (int p = 0; p < signal.count(); ++p) {
        weighted_sum(out[p], d_channel_chips, signal[p], d_positions.data(), d_ones.data(),
                     d_positions.size());
    }
}

} // namespace gr::ppmeq::dsp
