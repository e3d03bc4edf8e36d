// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/trellis/siso.h"

#include "dsp/core/checks.h"

#include <algorithm>
#include <array>

namespace gr::ppmeq::dsp
{
namespace
{

constexpr int overlaps_kept = 6; // in a window, which has one more on each side
constexpr int most_overlap = 4096;
constexpr int most_rows = 1 << 22; // 256 MB

int checked_overlap(const labelled_trellis& graph, int overlap)
{
    const int rows = graph.states + graph.width + 2 * graph.bits;
    const int limit = most_rows / (overlaps_kept + 2) / rows;
    if (limit == 0) {
        refuse("a symbol has ", graph.width, " floats, and the limit with ", graph.states,
               " states is ", most_rows / (overlaps_kept + 2) - (rows - graph.width),
               ": lower sps, or use fewer chips");
    }
    if (check_range("overlap", overlap, 1, most_overlap) > limit) {
        refuse("overlap must be at most ", limit, " with ", graph.states, " states and ",
               graph.width, " floats per symbol, not ", overlap);
    }
    return overlap;
}

using lane_steps = std::array<int, max_lanes>;

//! Lays `steps` steps of `width` floats from each of `begins` side by side.
void transpose(const float* values, int width, const lane_steps& begins, int steps, float* rows)
{
    for (ptrdiff_t i = 0; i < ptrdiff_t{steps} * width; ++i, rows += max_lanes) {
        for (int lane = 0; lane < max_lanes; ++lane) {
            rows[lane] = values[ptrdiff_t{begins[lane]} * width + i];
        }
    }
}

} // namespace

siso::siso(labelled_trellis graph, int overlap)
    : d_graph(std::move(graph)),
      d_overlap(checked_overlap(d_graph, overlap)),
      d_windows(d_graph, (overlaps_kept + 2) * overlap)
{
}

int siso::batch() const
{
    return max_lanes * overlaps_kept * d_overlap;
}

void siso::run(const siso_span& span, bool extrinsic, float* ratios)
{
    if (span.count == 0) {
        return;
    }
    const int bits = d_graph.bits, end = span.first + span.count;
    const int kept = ceil_div(span.count, ceil_div(span.count, batch()) * max_lanes);
    const int steps = d_windows.steps = std::min(span.steps, kept + 2 * d_overlap);
    for (int first = span.first; first < end; first += kept * max_lanes) {
        d_windows.used = std::min(max_lanes, ceil_div(end - first, kept));
        lane_steps begins{};
        for (int lane = 0; lane < max_lanes; ++lane) {
            const int begin = std::clamp(first + lane * kept - d_overlap, 0, span.steps - steps);
            begins[lane] = begin;
            d_windows.ends[lane] = span.starts_at_zero && begin == 0 ? 1 : 0;
            d_windows.ends[max_lanes + lane] =
                span.ends_at_zero && begin + steps == span.steps ? 1 : 0;
        }
        transpose(span.samples, d_graph.width, begins, steps, d_windows.samples.data());
        transpose(span.priors, bits, begins, steps, d_windows.priors.data());
        sweep(d_graph, d_windows, extrinsic);
        for (int lane = 0; lane < d_windows.used; ++lane) {
            const int from = first + lane * kept, values = std::min(kept, end - from) * bits;
            const float* found = &d_windows.ratios[(from - begins[lane]) * bits * max_lanes + lane];
            for (int i = 0; i < values; ++i) {
                *ratios++ = found[i * max_lanes];
            }
        }
    }
}

} // namespace gr::ppmeq::dsp
