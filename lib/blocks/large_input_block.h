// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

#include <algorithm>

namespace gr::ppmeq
{

/*!
 * A block so fast that, with the scheduler's default buffer, waking threads would take longer than
 * its work.
 *
 * The scheduler makes the input buffer large enough for two output multiples. It would also hold
 * back input until there is enough for one, so the large multiple holds only until the block runs.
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
    static constexpr int half_buffer = 1 << 14; //!< input items

    //! Takes the block's true output multiple, and the input items that make one.
    void ask_for_buffer(int multiple, int input_items)
    {
        d_multiple = multiple;
        d_count = std::max(1, half_buffer / input_items);
        set_output_multiple(d_multiple * d_count);
    }

private:
    int d_multiple = 1;
    int d_count = 1;
};

} // namespace gr::ppmeq
