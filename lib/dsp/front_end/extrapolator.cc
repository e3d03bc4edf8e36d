// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/front_end/extrapolator.h"

#include "dsp/core/float_hygiene.h"

#include <array>

namespace gr::ppmeq::dsp
{

void extrapolator::extend(block_buffer& buffer, int64_t first, int direction, int known, int count)
{
    using number = std::complex<double>;
    constexpr int most_order = 32;
    const auto position = [&](int64_t step) { return first + direction * step; };

    number mean = 0;
    for (int n = 0; n < known; ++n) {
        d_forward[n] = buffer.get(position(n - known));
        mean += d_forward[n] / static_cast<double>(known);
    }
    double least = 0; // as if there were noise 60 dB down, without which the predictor runs wild
    for (int n = 0; n < known; ++n) {
        d_backward[n] = d_forward[n] -= mean;
        least += 2e-6 * std::norm(d_forward[n]);
    }

    const int order = std::min(most_order, known / 4);
    std::array<number, most_order + 1> taps{1};
    for (int m = 1; m <= order; ++m) {
        number cross = 0;
        double energy = least;
        for (int n = m; n < known; ++n) {
            cross += d_forward[n] * std::conj(d_backward[n - 1]);
            energy += std::norm(d_forward[n]) + std::norm(d_backward[n - 1]);
        }
        const number reflection = energy > 0 ? -2.0 * cross / energy : 0;
        for (int n = known - 1; n >= m; --n) {
            d_backward[n] = d_backward[n - 1] + std::conj(reflection) * d_forward[n];
            d_forward[n] += reflection * d_backward[n - 1];
        }
        const auto before = taps;
        for (int k = 1; k <= m; ++k) {
            taps[k] += reflection * std::conj(before[m - k]);
        }
    }

    for (int n = 0; n < count; ++n) {
        number next = mean;
        for (int k = 1; k <= order; ++k) {
            next -= taps[k] * (number(buffer.get(position(n - k))) - mean);
        }
        const std::complex<float> value(next);
        buffer.set(position(n), {sanitized(value.real()), sanitized(value.imag())});
    }
}

} // namespace gr::ppmeq::dsp
