// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/mode_s/gate.h"

#include "dsp/mode_s/format.h"

#include <algorithm>
#include <limits>
#include <numeric>

namespace gr::ppmeq::dsp::mode_s
{
namespace
{

// On noise alone the floor settles at about 0.7 of the mean activity. So the gate opens at 1.7
// times the noise power, and the weakest burst that decodes has about 2.5 times.
constexpr int floor_segments = 4;
constexpr float floor_per_noise = 0.7F;
constexpr float threshold = 2.35F;

} // namespace

gate::gate(double sample_rate)
    : d_chip_size(static_cast<int>(sample_rate / chip_rate)),
      d_chips(static_cast<int>(std::lround(8e-6 * sample_rate / d_chip_size)))
{
}

void gate::reset()
{
    d_activity.fill(0);
    d_epoch_floors.fill(0);
    d_past_floor = d_floor = 0;
    d_epoch_age = 0;
}

float gate::activity(const std::complex<float>* segment) const
{
    // Measuring from the first sample keeps a large DC offset out of the squares.
    const std::complex<float> origin = *segment;
    std::complex<float> total = 0;
    float energy = 0;
    const auto add = [&](std::complex<float> chip) {
        total += chip;
        energy += std::norm(chip);
    };
    if (d_chip_size == 1) {
        std::for_each_n(segment, d_chips, [&](std::complex<float> x) { add(x - origin); });
    } else {
        for (int n = 0; n < d_chips; ++n) {
            std::complex<float> chip = 0;
            for (int k = 0; k < d_chip_size; ++k) {
                chip += *segment++ - origin;
            }
            add(chip / static_cast<float>(d_chip_size));
        }
    }
    return std::max(0.0F, energy - std::norm(total) / d_chips) / d_chips;
}

bool gate::push(const std::complex<float>* segment)
{
    std::copy(d_activity.begin() + 1, d_activity.end(), d_activity.begin());
    d_activity.back() = activity(segment);

    if (++d_epoch_age == epoch_segments) {
        std::copy(d_epoch_floors.begin() + 1, d_epoch_floors.end(), d_epoch_floors.begin());
        d_epoch_floors.back() = d_floor;
        d_past_floor = *std::min_element(d_epoch_floors.begin(), d_epoch_floors.end());
        d_floor = std::numeric_limits<float>::max();
        d_epoch_age = 0;
    }
    const float recent = std::accumulate(d_activity.end() - floor_segments, d_activity.end(), 0.0F);
    d_floor = std::min(d_floor, recent / floor_segments);

    const float early = std::accumulate(d_activity.begin(), d_activity.begin() + half, 0.0F);
    const float late = std::accumulate(d_activity.begin() + half, d_activity.end(), 0.0F);
    return std::min(early, late) > half * threshold * std::min(d_floor, d_past_floor);
}

void gate::report_noise(float power)
{
    d_floor = std::min(d_floor, floor_per_noise * power);
}

} // namespace gr::ppmeq::dsp::mode_s
