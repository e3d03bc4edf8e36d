// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/trellis/link_siso.h"

#include "dsp/core/checks.h"

#include <algorithm>

namespace gr::ppmeq::dsp
{
namespace
{

constexpr int most_states = 4096;
constexpr int most_branches = 1 << 16;
constexpr int most_floats = 1 << 24; // that all the branches send

std::unique_ptr<mlse> make_detector(const known_link& link, int rails)
{
    // With max_states they never refuse a size, and labelled() can give the limits that apply here.
    if (link.order != 0) {
        bits_per_symbol(link.order);
        return std::make_unique<ppm_mlse>(
            ppm_mlse_options{
                link.channel, link.order, link.sps, link.symbols, most_states, {}, false},
            rails);
    }
    const size_t size = link.points.size();
    if ((size & (size - 1)) != 0) {
        refuse("the size of constellation must be a power of two, not ", size);
    }
    if (link.sps != 1) {
        refuse("sps must be 1 with a constellation, not ", link.sps);
    }
    return std::make_unique<mc_mlse>(
        mc_mlse_options{link.code, link.channel, link.points, most_states, {}, false}, rails);
}

labelled_trellis labelled(const trellis& graph)
{
    const auto [order, width, memory] = graph.shape();
    const int limit = std::min({most_states, most_branches / order, most_floats / order / width});
    if (!graph.exact() || graph.states() > limit) {
        refuse("the trellis would have ", order, "^", memory,
               " states, and the limit at these sizes is ", limit, ": use a shorter channel");
    }
    const int branches = graph.states() * order;
    std::vector<int> labels(branches);
    for (int b = 0; b < branches; ++b) {
        labels[b] = graph.newest_symbol(b % graph.states());
    }
    return {graph.states(),         order,
            bits_per_symbol(order), width,
            std::move(labels),      floats(size_t{1} * branches * width)};
}

} // namespace

link_siso::link_siso(const known_link& link, int rails, std::optional<int> overlap)
    : d_rails(rails),
      d_detector(make_detector(link, rails)),
      d_module(labelled(graph()), overlap.value_or(32 + 8 * graph().shape().memory))
{
    set_noise_variance(link.noise_variance);
    tabulate();
}

void link_siso::set_channel(const std::vector<std::complex<float>>& channel)
{
    d_detector->set_channel(channel);
    tabulate();
}

void link_siso::set_noise_variance(double noise_variance)
{
    d_module.graph().precision =
        d_rails / (2 * check_range("noise_variance", noise_variance, 1e-30, 1e30));
}

void link_siso::tabulate()
{
    const trellis& shared = graph();
    const auto [order, width, memory] = shared.shape();
    const int columns = shared.stride() + padded(order);
    float* sent = d_module.graph().sent.data();
    for (int oldest = 0; oldest < order; ++oldest) {
        for (int state = 0; state < shared.states(); ++state) {
            for (int i = 0; i < width; ++i) {
                const float* row = shared.correlators() + i * columns;
                *sent++ = (row[state] + row[shared.stride() + oldest]) / -2;
            }
        }
    }
}

} // namespace gr::ppmeq::dsp
