// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/core/sample_window.h"

#include "dsp/core/vector_ops.h"

#include <algorithm>

namespace gr::ppmeq::dsp
{

// With filters of ordinary length, the buffer stays in the first-level cache.
sample_window::sample_window(const shape& sizes)
    : d_shape(sizes),
      d_capacity(2 * (sizes.history + lookahead() + least_room)),
      d_buffer(static_cast<size_t>(quadrature_offset()) * (sizes.quadrature_copy ? 2 : 1))
{
    clear();
}

int sample_window::push(const float* samples, size_t count)
{
    const int64_t needed = d_position - d_shape.history;
    if (d_pushed - d_first > d_capacity / 2 && needed > d_first) {
        std::copy(at(needed), at(d_pushed), d_buffer.data());
        d_first = needed;
        copy_to_quadrature(d_first, d_pushed - d_first);
    }
    const int taken = std::min<size_t>(count, d_capacity - (d_pushed - d_first));
    copy_sanitized(at(d_pushed), samples, static_cast<size_t>(taken) * rails());
    copy_to_quadrature(d_pushed, taken);
    d_pushed += taken;
    return taken;
}

void sample_window::finish()
{
    for (int rail = 0; rail < rails(); ++rail) {
        double total = 0;
        for (int back = 1; d_shape.end == padding::recent_mean && back <= d_shape.history; ++back) {
            total += at(d_pushed - back)[rail];
        }
        for (int ahead = 0; ahead < lookahead(); ++ahead) {
            at(d_pushed + ahead)[rail] = total / d_shape.history;
        }
    }
    copy_to_quadrature(d_pushed, lookahead());
    d_finishing = true;
}

void sample_window::clear()
{
    d_first = d_pushed - d_shape.history;
    std::fill(at(d_first), at(d_pushed), 0.0F);
    copy_to_quadrature(d_first, d_shape.history);
    d_position = d_pushed;
    d_finishing = false;
}

int sample_window::ready() const
{
    const int64_t spare = d_pushed - d_position - (d_finishing ? d_shape.step : lookahead());
    return spare < 0 ? 0 : spare / d_shape.step + 1;
}

void sample_window::copy_to_quadrature(int64_t first, int count)
{
    float* samples = at(first);
    const int offset = quadrature_offset();
    for (int i = 0; d_shape.quadrature_copy && i < 2 * count; i += 2) {
        samples[offset + i] = samples[i + 1];
        samples[offset + i + 1] = -samples[i];
    }
}

} // namespace gr::ppmeq::dsp
