// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/mode_s/resampler.h"

#include "dsp/core/sinc_table.h"
#include "dsp/mode_s/format.h"

#include <algorithm>

namespace gr::ppmeq::dsp::mode_s
{

// A wider filter keeps more of a pulse that is off frequency, but gives the detector more noise.
constexpr double max_bandwidth = 2.8e6;
constexpr int sinc_lobes = 8;
constexpr int group = 8; // floats summed side by side, which compilers turn into vectors

resampler::resampler(double sample_rate)
    : d_step(sample_rate / grid_rate),
      d_bandwidth(std::min(sample_rate, max_bandwidth)),
      d_taps(ceil_div(std::lround(sinc_lobes * sample_rate / d_bandwidth), group / 2) * group / 2)
{
    const auto lanczos = [this](double t) { return sinc(2 * t / d_taps); };
    for (const float tap : sinc_table(phases, d_taps, d_bandwidth / sample_rate, lanczos)) {
        d_bank.insert(d_bank.end(), 2, tap);
    }
}

void resampler::run(const std::complex<float>* input,
                    int64_t input_start,
                    int64_t first,
                    int count,
                    float* out_i,
                    float* out_q) const
{
    for (int n = 0; n < count; ++n) {
        const double time = static_cast<double>(first + n) * d_step;
        auto whole = static_cast<int64_t>(time);
        whole -= time < static_cast<double>(whole) ? 1 : 0;
        const auto half_phases = static_cast<int>((time - static_cast<double>(whole)) * 2 * phases);
        const float* taps = &d_bank[(half_phases + 1) / 2 * 2 * d_taps];
        const auto* x =
            reinterpret_cast<const float*>(input + (whole - input_start - (d_taps / 2 - 1)));
        std::array<float, group> sums{};
        for (const float* end = taps + 2 * d_taps; taps != end; taps += group, x += group) {
            for (int k = 0; k < group; ++k) {
                sums[k] += taps[k] * x[k];
            }
        }
        out_i[n] = (sums[0] + sums[4]) + (sums[2] + sums[6]);
        out_q[n] = (sums[1] + sums[5]) + (sums[3] + sums[7]);
    }
}

} // namespace gr::ppmeq::dsp::mode_s
