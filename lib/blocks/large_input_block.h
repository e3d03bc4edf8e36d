// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

#include <algorithm>

namespace gr::ppmeq
{

/*!
 * A block that needs a larger input buffer than the scheduler's default, usually because it is so
 * fast that waking threads would take longer than its work.
 *
 * GNU Radio has no call for this, but it makes the input buffer large enough for two output
 * multiples. It would also make the block wait for room for a whole multiple, so the large
 * multiple is in force only while the flowgraph is stopped, which is when buffers are allocated.
 */
class large_input_block : virtual public gr::block
{
public:
    bool start() override
    {
        set_output_multiple(d_multiple);
        return true;
    }

    bool stop() override
    {
        set_output_multiple(d_multiple * d_count);
        return true;
    }

protected:
    static constexpr int half_buffer = 1 << 14; //!< input items, by default

    /*!
     * `multiple` is the block's true output multiple, which is made from `input_items`. The buffer
     * will hold about twice `half` input items.
     */
    void ask_for_buffer(int multiple, int input_items, int half = half_buffer)
    {
        d_multiple = multiple;
        d_count = std::max(1, half / input_items);
        set_output_multiple(d_multiple * d_count);
    }

private:
    int d_multiple = 1;
    int d_count = 1;
};

} // namespace gr::ppmeq
