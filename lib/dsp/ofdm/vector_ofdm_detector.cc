// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/ofdm/vector_ofdm_detector.h"

#include "dsp/core/value_checks.h"

#include <algorithm>

namespace gr::ppmeq::dsp
{
namespace
{

using complex = std::complex<double>;

//! The least r, for a channel and code of unit energy: it keeps the factoring exact to 1e-6.
constexpr double least_loading = 1e-10;
//! A symbol whose gain through the filter is lower than this lies in a null of the channel.
constexpr double least_gain = 1e-12;

template <class Values>
double energy(const Values& values)
{
    double sum = 0;
    for (const complex value : values) {
        sum += std::norm(value);
    }
    return sum;
}

double check_noise_variance(double noise_variance)
{
    return check_range("noise_variance", noise_variance, 0, 1e24);
}

float limited(double variance)
{
    return variance < max_sample ? static_cast<float>(variance) : max_sample;
}

} // namespace

subcarrier_kernel vector_ofdm_detector::make_kernel(const vector_ofdm_detector_options& options,
                                                    method kind)
{
    const int subcarriers = check_range("fft_len", options.fft_len, 1, 65536);
    const int inputs = check_range("vector_size", options.vector_size, 1, 1024);
    int outputs = inputs;
    if (options.code) {
        const polynomial_matrix code = check_code(*options.code, 2);
        if (code.order() != 0 || code.rows != inputs || code.columns > inputs) {
            refuse("code must be a constant matrix of ", inputs, " rows and no more columns");
        }
        if (energy(code.coefficients) == 0) {
            refuse("code must not be zero");
        }
        outputs = code.columns;
    }
    check_range("fft_len (at least 16) times the size of code",
                static_cast<int64_t>(padded(subcarriers)) * inputs * outputs, 1, 1 << 24);
    const size_t points = check_range("the size of constellation", options.points.size(), 2, 256);
    check_samples("constellation", options.points, 2);
    if (energy(options.points) == 0) {
        refuse("constellation must have a point that is not zero");
    }
    if (kind == method::ml && std::pow(points, outputs) > 65536.5) {
        refuse("method 'ml' takes up to 65536 candidates per subcarrier, not ", points, "^",
               outputs, "; use 'dfe'");
    }
    const bool linear = outputs == 1 || kind == method::zf || kind == method::mmse;
    const auto joint = kind == method::dfe ? subcarrier_rule::successive : subcarrier_rule::search;
    return {subcarriers, inputs, outputs, linear ? subcarrier_rule::slice : joint};
}

vector_ofdm_detector::vector_ofdm_detector(const vector_ofdm_detector_options& options)
    : d_method(
          static_cast<method>(check_choice("method", options.method, {"zf", "mmse", "dfe", "ml"}))),
      d_kernel(make_kernel(options, d_method)),
      d_noise_variance(check_noise_variance(options.noise_variance)),
      d_variances(symbols_out()),
      d_code(d_kernel.inputs * d_kernel.outputs),
      d_twiddles(d_kernel.subcarriers),
      d_diagonals(2 * d_kernel.inputs - 1),
      d_response(d_code.size()),
      d_mmse(d_kernel.inputs, d_kernel.outputs)
{
    d_kernel.points = options.points;
    d_energy = energy(options.points) / static_cast<double>(options.points.size());
    if (options.code) {
        d_code.assign(options.code->coefficients.begin(), options.code->coefficients.end());
    } else {
        for (int i = 0; i < d_kernel.inputs; ++i) {
            d_code[i * d_kernel.inputs + i] = 1;
        }
    }
    for (int k = 0; k < d_kernel.subcarriers; ++k) {
        d_twiddles[k] = std::polar(1.0, -2 * M_PI * k / d_kernel.subcarriers);
    }
    set_channel(options.channel);
}

void vector_ofdm_detector::set_channel(const std::vector<std::complex<float>>& channel)
{
    check_range("the number of channel taps", channel.size(), 1, 65536);
    check_samples("channel", channel, 2);
    if (energy(channel) == 0) {
        refuse("channel must have a tap that is not zero");
    }
    if (channel != d_channel) {
        d_channel = channel;
        design();
    }
}

void vector_ofdm_detector::set_noise_variance(double noise_variance)
{
    d_noise_variance = check_noise_variance(noise_variance);
    design();
}

void vector_ofdm_detector::detect(const std::complex<float>* in,
                                  size_t count,
                                  uint8_t* symbols,
                                  std::complex<float>* estimates)
{
    const flush_denormals guard;
    for (size_t i = 0; i < count; ++i) {
        d_kernel.detect(in + i * values_in(), symbols + i * symbols_out(),
                        estimates == nullptr ? nullptr : estimates + i * symbols_out());
    }
}

void vector_ofdm_detector::design()
{
    // A is scaled to about unit size, so that no threshold depends on the input's level.
    const double scale = std::sqrt(d_kernel.outputs / (energy(d_channel) * energy(d_code)));
    const bool mmse = d_method == method::mmse || d_method == method::dfe;
    const double noise = mmse ? d_noise_variance * scale * scale / d_energy : 0;
    // Beyond the upper limit the filter is a matched one anyway.
    const double loading = std::clamp(noise, least_loading, 1e4);
    for (int k = 0; k < d_kernel.subcarriers; ++k) {
        find_response(k, scale);
        if (d_kernel.outputs == 1) { // as in ordinary OFDM: there is nothing to factor
            const double share = 1 / (energy(d_response) + loading);
            store_unbiased(k, scale, [&](int, int m) { return share * std::conj(d_response[m]); });
            continue;
        }
        d_mmse.factor(d_response.data(), loading);
        if (d_kernel.rule == subcarrier_rule::search) {
            store_for_search(k, scale);
            continue;
        }
        if (d_kernel.rule == subcarrier_rule::slice) {
            d_mmse.make_linear();
        }
        store_unbiased(k, scale, [this](int i, int m) { return d_mmse.filter(i, m); });
    }
}

void vector_ofdm_detector::find_response(int subcarrier, double scale)
{
    const int size = d_kernel.inputs, outputs = d_kernel.outputs;
    const int taps = static_cast<int>(d_channel.size());
    std::fill(d_diagonals.begin(), d_diagonals.end(), 0.0);
    complex* main = &d_diagonals[size - 1];
    for (int first = 0, turn = 0; first < taps; first += size) {
        const complex twiddle = scale * d_twiddles[turn];
        for (int i = 0; i < std::min(size, taps - first); ++i) {
            main[i] += twiddle * complex(d_channel[first + i]);
        }
        turn = (turn + subcarrier) % d_kernel.subcarriers;
    }
    for (int i = 1; i < size; ++i) { // H_k is pseudo-circulant
        main[i - size] = main[i] * d_twiddles[subcarrier];
    }
    std::fill(d_response.begin(), d_response.end(), 0.0);
    for (int j = 0; j < size; ++j) {
        for (int column = 0; column < outputs; ++column) {
            const complex weight = d_code[j * outputs + column];
            for (int i = 0; weight != 0.0 && i < size; ++i) {
                d_response[column * size + i] += main[i - j] * weight;
            }
        }
    }
}

template <class Filter>
void vector_ofdm_detector::store_unbiased(int subcarrier, double scale, const Filter& filter)
{
    const int size = d_kernel.inputs, outputs = d_kernel.outputs;
    for (int i = 0; i < outputs; ++i) {
        const auto passed = [&](int column) {
            complex sum = 0;
            for (int m = 0; m < size; ++m) {
                sum += filter(i, m) * d_response[column * size + m];
            }
            return sum;
        };
        const double gain = passed(i).real();
        const double unbias = gain > least_gain ? 1 / gain : 0;
        double variance = 0;
        for (int m = 0; m < size; ++m) {
            const complex weight = filter(i, m) * (unbias * scale);
            d_kernel.forward.set(subcarrier, i, m, weight);
            variance += d_noise_variance * std::norm(weight);
        }
        for (int j = 0; j < outputs; ++j) {
            if (j > i && d_kernel.rule == subcarrier_rule::successive) {
                d_kernel.triangle.set(subcarrier, i, j, passed(j) * unbias);
            } else if (j != i) {
                variance += d_energy * std::norm(passed(j) * unbias);
            }
        }
        d_variances[subcarrier * outputs + i] = unbias > 0 ? limited(variance) : max_sample;
    }
}

void vector_ofdm_detector::store_for_search(int subcarrier, double scale)
{
    const int size = d_kernel.inputs, outputs = d_kernel.outputs;
    for (int i = 0; i < outputs; ++i) {
        double gain = 0;
        for (int m = 0; m < size; ++m) {
            d_kernel.forward.set(subcarrier, i, m, d_mmse.filter(i, m) * scale);
            gain += std::norm(d_response[i * size + m]);
        }
        for (int j = i; j < outputs; ++j) {
            d_kernel.triangle.set(subcarrier, i, j, d_mmse.root(i, j));
        }
        d_variances[subcarrier * outputs + i] =
            gain > least_loading ? limited(d_noise_variance * scale * scale / gain) : max_sample;
    }
}

} // namespace gr::ppmeq::dsp
