// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/precoding/antenna_channel_model.h"

#include "dsp/core/antennas.h"
#include "dsp/core/value_checks.h"

namespace gr::ppmeq::dsp
{
namespace
{

constexpr int max_taps = 4096;
constexpr double max_variance = 1e20; // the noise stays below max_sample

polynomial_matrix check_channel(const polynomial_matrix& taps, int rails)
{
    const size_t rows = check_range("the receive antennas of channel", taps.rows, 1, max_antennas);
    const size_t size =
        rows * check_range("the transmit antennas of channel", taps.columns, 1, max_antennas);
    if (taps.coefficients.size() % size != 0) {
        refuse("channel must hold whole matrices of ", taps.rows, " by ", taps.columns);
    }
    check_range("the number of channel taps", taps.coefficients.size() / size, 1, max_taps);
    check_samples("channel", taps.coefficients, rails);
    return taps;
}

} // namespace

antenna_channel_model::antenna_channel_model(const polynomial_matrix& taps,
                                             double noise_variance,
                                             uint64_t seed,
                                             int rails)
    : d_rails(rails), d_filter(check_channel(taps, rails), rails), d_engine(seed)
{
    set_noise_variance(noise_variance);
}

void antenna_channel_model::set_taps(const polynomial_matrix& taps)
{
    const polynomial_matrix& old = d_filter.code();
    if (taps.rows != old.rows || taps.columns != old.columns) {
        refuse("channel must keep ", old.rows, " receive and ", old.columns,
               " transmit antennas, not ", taps.rows, " and ", taps.columns);
    }
    d_filter.set_code(check_channel(taps, d_rails));
}

void antenna_channel_model::set_noise_variance(double noise_variance)
{
    d_variance = check_range("noise_variance", noise_variance, 0, max_variance);
}

void antenna_channel_model::pass(const float* in, size_t count, float* out)
{
    d_filter.filter(in, count, out);
    if (d_variance > 0) {
        const double deviation = std::sqrt(d_variance / d_rails);
        const size_t values = count * taps().rows * d_rails;
        for (size_t i = 0; i < values; ++i) {
            out[i] += static_cast<float>(deviation * d_normal(d_engine));
        }
    }
}

} // namespace gr::ppmeq::dsp
