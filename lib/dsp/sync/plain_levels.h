// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sync/planes.h"

namespace gr::ppmeq::dsp
{

/*!
 * What a slicer with no equalizer would compare: for each of `count` symbols of PPM, `order` chips
 * of the strongest path, with its phase removed. The symbols lie `span` chips apart from `first`.
 */
inline void plain_levels(const planes& samples,
                         const planes& channel,
                         int channel_chips,
                         int first,
                         int span,
                         int order,
                         int count,
                         float* levels)
{
    const int phases = channel.phases();
    const auto chip = [phases](const planes& of, int k) {
        return phases == 2 ? of.sample(k) + of.sample(k + 1) : of.sample(k);
    };
    int best = 0;
    for (int k = 0; k + phases <= channel_chips * phases; ++k) {
        best = std::norm(chip(channel, k)) > std::norm(chip(channel, best)) ? k : best;
    }
    const std::complex<float> scale = 1.0F / chip(channel, best);
    for (int n = 0; n < count; ++n) {
        for (int s = 0; s < order; ++s) {
            *levels++ = std::real(scale * chip(samples, (first + n * span + s) * phases + best));
        }
    }
}

} // namespace gr::ppmeq::dsp
