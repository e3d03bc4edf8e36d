// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/front_end/front_end.h"

#include "dsp/core/float_hygiene.h"

namespace gr::ppmeq::dsp
{

front_end::front_end(const front_end_options& options, int rails)
    : d_sizes(options, rails),
      d_first_blanker(d_sizes, blanker::input::raw),
      d_canceller(d_sizes),
      d_excisor(d_sizes),
      d_second_blanker(d_sizes, blanker::input::filtered),
      d_buffer(d_sizes, max_latency())
{
}

int front_end::max_latency() const
{
    return d_sizes.block + d_first_blanker.max_latency() + d_canceller.max_latency() +
           d_excisor.max_latency() + d_second_blanker.max_latency();
}

size_t front_end::push(const float* samples, size_t count)
{
    const flush_denormals guard;
    const size_t taken = d_buffer.push(samples, count, d_pulled);
    run();
    return taken;
}

void front_end::finish()
{
    const flush_denormals guard;
    d_buffer.finish();
    run();
}

void front_end::run()
{
    int64_t blocks = d_first_blanker.run(d_buffer, d_buffer.blocks(), d_log);
    blocks = d_canceller.run(d_buffer, blocks, d_log);
    blocks = d_excisor.run(d_buffer, blocks, d_log);
    blocks = d_second_blanker.run(d_buffer, blocks, d_log);
    d_ready = std::min(blocks * d_sizes.block, d_buffer.end());
}

void front_end::clear()
{
    d_first_blanker.clear();
    d_canceller.clear();
    d_excisor.clear();
    d_second_blanker.clear();
    d_buffer.clear();
    d_log.clear();
    d_ready = d_pulled = 0;
}

front_end::cleaned front_end::pull(size_t most)
{
    const int64_t first = d_pulled;
    const size_t count = std::min(most, ready());
    d_pulled += static_cast<int64_t>(count);
    return {d_buffer.at(first), d_buffer.weights(first), count, d_buffer.spoilt_from(first)};
}

} // namespace gr::ppmeq::dsp
