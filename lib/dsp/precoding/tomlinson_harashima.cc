// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/precoding/tomlinson_harashima.h"

#include "dsp/core/value_checks.h"

#include <algorithm>

namespace gr::ppmeq::dsp
{
namespace
{

constexpr int max_channel_taps = 4096;
constexpr int batch = 1024;
constexpr double most_echo = 1e4; // times the first tap; it magnifies the rounding of the output

double checked_modulus(double modulus)
{
    return check_range("modulus", modulus, 1e-6, 1e6);
}

double folded(double value, double modulus)
{
    return value - modulus * std::ceil(value / modulus - 0.5);
}

} // namespace

tomlinson_harashima_precoder::tomlinson_harashima_precoder(const values& channel,
                                                           double modulus,
                                                           int rails)
    : d_modulus(checked_modulus(modulus)), d_rails(rails), d_sent(batch * rails)
{
    set_channel(channel);
}

void tomlinson_harashima_precoder::set_channel(const values& channel)
{
    const int taps = check_range("the number of channel taps", channel.size(), 1, max_channel_taps);
    check_samples("channel", channel, d_rails);
    std::vector<double> echo;
    for (int lag = taps - 1; lag >= 0; --lag) {
        const auto ratio = std::complex<double>(channel[lag]) / std::complex<double>(channel[0]);
        if (!(std::abs(ratio) <= most_echo)) {
            refuse("channel must start with a tap that is not zero, and at least ", 1 / most_echo,
                   " of the largest");
        }
        if (lag > 0) {
            echo.push_back(ratio.real());
            echo.insert(echo.end(), d_rails - 1, ratio.imag());
        }
    }
    if (const int more = static_cast<int>(echo.size()) - d_past; more > 0) {
        d_sent.insert(d_sent.begin(), more, 0.0);
        d_past += more;
    }
    d_echo = std::move(echo);
    d_channel = channel;
}

void tomlinson_harashima_precoder::run(const float* in, size_t count, float* out)
{
    const flush_denormals guard;
    const int reach = d_echo.size();
    const double* const echo = d_echo.data();
    double* const sent = d_sent.data() + d_past;
    for (size_t left = count * d_rails; left > 0;) {
        const int size = std::min<size_t>(left, batch * d_rails);
        for (int k = 0; k < size; k += d_rails) {
            const double* past = sent + k - reach;
            double re = sanitized(in[k]);
            if (d_rails == 1) {
                for (int l = 0; l < reach; ++l) {
                    re -= echo[l] * past[l];
                }
            } else {
                double im = sanitized(in[k + 1]);
                for (int l = 0; l < reach; l += 2) {
                    re -= echo[l] * past[l] - echo[l + 1] * past[l + 1];
                    im -= echo[l] * past[l + 1] + echo[l + 1] * past[l];
                }
                sent[k + 1] = out[k + 1] = static_cast<float>(folded(im, d_modulus));
            }
            sent[k] = out[k] = static_cast<float>(folded(re, d_modulus));
        }
        std::copy_n(d_sent.data() + size, d_past, d_sent.data());
        in += size;
        out += size;
        left -= size;
    }
}

void tomlinson_harashima_precoder::reset()
{
    std::fill(d_sent.begin(), d_sent.end(), 0.0);
}

tomlinson_harashima_modulo::tomlinson_harashima_modulo(std::complex<float> first_tap,
                                                       double modulus,
                                                       int rails)
    : d_modulus(checked_modulus(modulus)), d_rails(rails)
{
    set_first_tap(first_tap);
}

void tomlinson_harashima_modulo::set_first_tap(std::complex<float> first_tap)
{
    check_samples("first_tap", {first_tap}, d_rails);
    check_range("the magnitude of first_tap", std::abs(first_tap), 1 / max_sample, max_sample);
    d_gain = 1.0 / std::complex<double>(first_tap);
}

void tomlinson_harashima_modulo::run(const float* in, size_t count, float* out) const
{
    const flush_denormals guard;
    for (size_t k = 0; k < count * d_rails; k += d_rails) {
        const double re = sanitized(in[k]), im = d_rails == 2 ? sanitized(in[k + 1]) : 0;
        out[k] = static_cast<float>(folded(re * d_gain.real() - im * d_gain.imag(), d_modulus));
        if (d_rails == 2) {
            out[k + 1] =
                static_cast<float>(folded(re * d_gain.imag() + im * d_gain.real(), d_modulus));
        }
    }
}

} // namespace gr::ppmeq::dsp
