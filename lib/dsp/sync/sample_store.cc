// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/sync/sample_store.h"

#include "dsp/core/checks.h"
#include "dsp/core/vector_ops.h"

#include <algorithm>

namespace gr::ppmeq::dsp
{

sample_store::sample_store(int sps, int rails, int history)
    : d_sps(check_range("sps", sps, 1, max_sps)),
      d_rails(rails),
      d_history(history),
      d_capacity(3 * history + most_at_once),
      d_stride(padded(d_capacity) + 5 * max_lanes),
      d_planes(static_cast<size_t>(sps) * rails * d_stride)
{
    d_partial.reserve(sps * rails);
    clear();
}

void sample_store::clear()
{
    std::fill(d_planes.begin(), d_planes.end(), 0.0F);
    d_partial.clear();
    d_first = -d_history;
    d_end = 0;
}

void sample_store::make_room(int chips)
{
    if (d_end - d_first + chips <= d_capacity) {
        return;
    }
    for (int plane = 0; plane < d_sps * d_rails; ++plane) {
        std::copy_n(at(d_end - d_history) + plane * d_stride, d_history,
                    &d_planes[plane * d_stride]);
    }
    d_first = d_end - d_history;
}

size_t sample_store::push(const float* samples, size_t count)
{
    const size_t planes = static_cast<size_t>(d_sps) * d_rails;
    size_t taken = 0;
    int chips = 0;
    if (d_partial.empty() && count >= static_cast<size_t>(d_sps)) {
        chips = std::min<size_t>(count / d_sps, most_at_once);
        taken = static_cast<size_t>(chips) * d_sps;
    } else {
        taken = std::min(count, (planes - d_partial.size()) / d_rails);
        d_partial.insert(d_partial.end(), samples, samples + taken * d_rails);
        if (d_partial.size() < planes) {
            return taken;
        }
        samples = d_partial.data();
        chips = 1;
    }
    make_room(chips);
    deinterleave_sanitized(&d_planes[d_end - d_first], d_stride, samples, planes, chips);
    d_partial.clear();
    d_end += chips;
    return taken;
}

void sample_store::coast(int chips)
{
    constexpr int recent = 64;
    make_room(chips);
    for (int plane = 0; plane < d_sps * d_rails; ++plane) {
        float* next = &d_planes[plane * d_stride + (d_end - d_first)];
        std::fill_n(next, chips, sum(next - recent, recent) / recent);
    }
    d_end += chips;
}

} // namespace gr::ppmeq::dsp
