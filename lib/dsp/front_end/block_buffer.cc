// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/front_end/block_buffer.h"

#include "dsp/core/vector_ops.h"
#include "dsp/front_end/kernels.h"

namespace gr::ppmeq::dsp
{

block_buffer::block_buffer(const front_end_sizes& sizes, int held)
    : d_rails(sizes.rails),
      d_block(sizes.block),
      d_window(sizes.window),
      d_capacity(ceil_div(held, d_block) * d_block + 5 * d_window),
      d_samples(static_cast<size_t>(d_capacity + 2 * d_window) * d_rails),
      d_weights(d_capacity + 2 * d_window),
      d_levels(d_weights.size() / d_block)
{
    clear();
}

void block_buffer::clear()
{
    d_first = -d_window;
    d_first_block = d_first / d_block;
    d_end = d_blocks = d_spoilt_to = 0;
    d_finished = false;
    std::fill(d_samples.data(), at(0), 0.0F);
    std::fill(d_weights.begin(), d_weights.end(), 1.0F);
    std::fill(d_levels.begin(), d_levels.end(), level{});
}

size_t block_buffer::push(const float* samples, size_t count, int64_t oldest)
{
    if (d_end - d_first == d_capacity) {
        discard_before((oldest - d_window) / d_block - 1);
    }
    // A window at a time stays in the cache for the stages, and for the reader after them.
    const int64_t room = std::min<int64_t>(d_first + d_capacity - d_end, d_window);
    count = std::min<size_t>(count, d_finished ? 0 : room);
    copy_sanitized(at(d_end), samples, count * d_rails);
    d_end += static_cast<int64_t>(count);
    const int64_t first = d_blocks;
    d_blocks = d_end / d_block;
    for (int64_t block = first; block < d_blocks; ++block) {
        level_of(block).filtered = false;
    }
    measure(first, d_blocks);
    return count;
}

void block_buffer::discard_before(int64_t block)
{
    const int64_t first = block * d_block;
    if (first <= d_first) {
        return;
    }
    std::copy(at(first), at(d_end), d_samples.data());
    std::copy(&level_of(block), &level_of(d_blocks), d_levels.data());
    if (d_spoilt_to > d_first) {
        const auto kept =
            std::copy(d_weights.begin() + (first - d_first), d_weights.end(), d_weights.begin());
        std::fill(kept, d_weights.end(), 1.0F);
    }
    d_first = first;
    d_first_block = block;
}

void block_buffer::finish()
{
    d_finished = true;
    if (d_blocks * d_block < d_end) {
        // A mirror image keeps the level as it is.
        for (int64_t n = d_end; n < (d_blocks + 1) * d_block; ++n) {
            set(n, get(2 * d_end - 1 - n));
        }
        level_of(d_blocks).filtered = false;
        measure(d_blocks, d_blocks + 1);
        ++d_blocks;
    }
}

void block_buffer::measure(int64_t first, int64_t last)
{
    measure_levels(&level_of(first), static_cast<int>(last - first), at(first * d_block), d_block,
                   d_rails);
}

void block_buffer::spoil(int64_t first, int count, float factor)
{
    float* weight = &d_weights[first - d_first];
    std::transform(weight, weight + count, weight, [=](float w) { return w * factor; });
    d_spoilt_to = std::max(d_spoilt_to, first + count);
}

} // namespace gr::ppmeq::dsp
