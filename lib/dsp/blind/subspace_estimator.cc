// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/blind/subspace_estimator.h"

#include "dsp/core/vector_ops.h"

#include <algorithm>

namespace gr::ppmeq::dsp
{

subspace_estimator::subspace_estimator(subspace_model model)
    : d_model(std::move(model)),
      d_segment(static_cast<size_t>(d_model.options.num_blocks) * d_model.samples())
{
    d_latest.channel.resize(d_model.order + 1);
    d_latest.taps = silent_taps(d_model);
}

int subspace_estimator::push(const std::complex<float>* samples, size_t count)
{
    const size_t taken = std::min(count, d_segment.size() - d_size);
    copy_sanitized(reinterpret_cast<float*>(d_segment.data() + d_size),
                   reinterpret_cast<const float*>(samples), 2 * taken);
    d_size += static_cast<int>(taken);
    return static_cast<int>(taken);
}

bool subspace_estimator::solve()
{
    const int blocks = d_size / d_model.samples();
    if (!full() && (d_solved || blocks < d_model.least_blocks())) {
        return false;
    }
    const bool solved = solve_subspace(d_model, samples(), blocks, d_start, d_latest);
    d_solved = d_solved || solved;
    return solved;
}

void subspace_estimator::advance(bool end)
{
    d_start = end ? 0 : d_start + d_size;
    d_solved = d_solved && !end;
    d_size = 0;
}

} // namespace gr::ppmeq::dsp
