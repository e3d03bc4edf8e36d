// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/mode_s/blanker.h"

#include <algorithm>
#include <numeric>

namespace gr::ppmeq::dsp::mode_s
{
namespace
{

// A sample's power relative to the burst's variance. Pulses reach 2, and with an echo about 5.
constexpr float out_of_scale = 8;

} // namespace

bool blank_neighbours(
    const std::complex<float>* samples, int size, int first, int end, std::complex<float>* out)
{
    const auto count = static_cast<float>(end - first);
    const auto mean = std::reduce(samples + first, samples + end) / count;
    const auto power = [mean](std::complex<float> x) { return std::norm(x - mean); };
    const float most =
        out_of_scale / count *
        std::transform_reduce(samples + first, samples + end, 0.0F, std::plus(), power);
    while (first > 0 && power(samples[first - 1]) <= most) {
        --first;
    }
    while (end < size && power(samples[end]) <= most) {
        ++end;
    }
    if (end - first == size) {
        return false;
    }
    std::fill_n(out, size, mean);
    std::copy(samples + first, samples + end, out + first);
    return true;
}

} // namespace gr::ppmeq::dsp::mode_s
