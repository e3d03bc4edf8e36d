// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

namespace gr::ppmeq
{

/*!
 * Lets a block with samples in hand flush them at the end of a finite stream. Several inputs are
 * read in step, and the stream ends with the shortest.
 *
 * The scheduler retires a block, without a last call, once its input is finished and empty. So the
 * block leaves the last item that it has read unconsumed. That item causes one more call when the
 * stream ends, and is consumed when the block has nothing left to give.
 */
class stream_end
{
public:
    explicit stream_end(gr::block& block) : d_block(block) {}

    //! For forecast(): how many items to ask for. `has_output`: work is possible with no new input.
    int required(bool has_output, int port = 0) const
    {
        return has_output || upstream_done(port) ? 1 : held() + 1;
    }

    //! How many items at the head of the input an earlier call has read: 0 or 1.
    int held() const { return d_read == d_block.nitems_read(0) + 1 ? 1 : 0; }

    //! Whether the stream ends with the first `count` items of the input.
    bool ends_after(int count) const
    {
        for (int port = 0; port < d_block.detail()->ninputs(); ++port) {
            if (port_ends_after(port, count)) {
                return true;
            }
        }
        return false;
    }

    bool port_ends_after(int port, int count) const
    {
        const auto input = d_block.detail()->input(port);
        const gr::thread::scoped_lock guard(*input->mutex());
        return input->done() && input->items_available() == count;
    }

    //! Notes that the first `count` items, held() among them, are read. Returns how many to
    //! consume.
    int mark_read(int count, bool finished)
    {
        d_read = d_block.nitems_read(0) + count;
        return finished || count == 0 ? count : count - 1;
    }

    //! The same, and consumes them on every input.
    void consume(int count, bool finished) { d_block.consume_each(mark_read(count, finished)); }

private:
    bool upstream_done(int port) const
    {
        const auto input = d_block.detail()->input(port);
        const gr::thread::scoped_lock guard(*input->mutex());
        return input->done();
    }

    gr::block& d_block;
    uint64_t d_read = 0; //!< absolute, so that it survives lock() and unlock()
};

} // namespace gr::ppmeq
