// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/trellis/bcjr.h"

#include <algorithm>

namespace gr::ppmeq::dsp
{

bcjr::bcjr(const bcjr_options& options, int rails)
    : d_link(options.link, rails, options.overlap),
      d_rails(rails),
      d_extrinsic(options.extrinsic),
      d_terminated(options.terminated),
      d_tail(options.terminated ? d_link.tail() : 0)
{
}

int bcjr::batch_steps() const
{
    return d_past + d_link.module().batch() + d_link.module().overlap();
}

int bcjr::symbols_in_hand() const
{
    return (d_samples.size() - std::min<size_t>(d_tail, d_samples.size())) / d_link.width();
}

size_t bcjr::samples_wanted() const
{
    return size_t{1} * batch_steps() * d_link.width() + d_tail - d_samples.size();
}

size_t bcjr::priors_wanted(bool end) const
{
    const size_t needed = size_t{1} * (end ? symbols_in_hand() : batch_steps()) * d_link.bits();
    return needed - std::min(needed, d_priors.size());
}

size_t bcjr::push_samples(const float* samples, size_t count)
{
    count = std::min(count, samples_wanted() / d_rails);
    d_samples.insert(d_samples.end(), samples, samples + count * d_rails);
    return count;
}

size_t bcjr::push_wanted_priors(const float* priors, size_t count)
{
    count = std::min(count, priors_wanted(false));
    push_priors(priors, count);
    return count;
}

void bcjr::push_priors(const float* priors, size_t count)
{
    d_priors.insert(d_priors.end(), priors, priors + count);
}

void bcjr::advance(std::vector<float>& ratios)
{
    const int steps = batch_steps(), overlap = d_link.module().overlap();
    run(steps, d_link.module().batch(), false, ratios);
    const ptrdiff_t spent = steps - 2 * overlap;
    d_samples.erase(d_samples.begin(), d_samples.begin() + spent * d_link.width());
    d_priors.erase(d_priors.begin(), d_priors.begin() + spent * d_link.bits());
    d_past = overlap;
}

void bcjr::finish(std::vector<float>& ratios)
{
    const int symbols = symbols_in_hand();
    const int closing = d_terminated ? d_link.graph().shape().memory : 0;
    if (symbols > d_past) {
        d_priors.resize(size_t{1} * symbols * d_link.bits());
        d_samples.resize(size_t{1} * (symbols + closing) * d_link.width());
        for (int step = 0; step < closing; ++step) {
            add_echo(symbols + step, 0, step);
        }
        run(symbols + closing, symbols - d_past, d_terminated, ratios);
    }
    d_samples.clear();
    d_priors.clear();
    d_past = 0;
}

// Silence is not a state. So the samples are made what they would be with symbol 0 in its place.
void bcjr::add_echo(int step, int first_lag, int last_lag)
{
    const int width = d_link.width();
    const float* response = d_link.graph().response(0);
    for (int i = first_lag * width; i < (last_lag + 1) * width; ++i) {
        d_samples[size_t{1} * step * width + i % width] += response[i];
    }
}

void bcjr::run(int steps, int count, bool ends_at_zero, std::vector<float>& ratios)
{
    const int memory = d_link.graph().shape().memory;
    const bool starts = d_past == 0;
    for (int step = 0; starts && step < std::min(memory, steps); ++step) {
        add_echo(step, step + 1, memory);
    }
    const size_t bits = d_link.bits(), before = ratios.size();
    d_priors.resize(std::max(d_priors.size(), steps * bits));
    ratios.resize(before + count * bits);
    d_link.module().run(
        {d_samples.data(), d_priors.data(), steps, d_past, count, starts, ends_at_zero},
        d_extrinsic, &ratios[before]);
}

} // namespace gr::ppmeq::dsp
