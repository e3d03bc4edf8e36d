// SPDX-License-Identifier: GPL-3.0-or-later
// Private blocks that let Python read and write a radio's flowgraph in large pieces.
#pragma once

#include <gnuradio/ppmeq/api.h>
#include <gnuradio/sync_block.h>

#include <tuple>

namespace gr::ppmeq::internal
{

class PPMEQ_API queue_sink : virtual public gr::sync_block
{
public:
    static std::shared_ptr<queue_sink> make(size_t capacity);

    //! Waits up to `seconds` for `most` samples, takes what there is, and returns how many.
    virtual size_t read(gr_complex* samples, size_t most, double seconds) = 0;
};

class PPMEQ_API queue_source : virtual public gr::sync_block
{
public:
    static std::shared_ptr<queue_source> make(size_t capacity);

    //! Waits up to `seconds` for room, queues what fits, and returns how many.
    virtual size_t write(const gr_complex* samples, size_t count, double seconds) = 0;
    //! The stream ends when the queue is empty.
    virtual void finish() = 0;
};

//! Measures a radio's own samples, before any filter has rounded off their clipping.
class PPMEQ_API level_meter : virtual public gr::sync_block
{
public:
    static std::shared_ptr<level_meter> make();

    //! The samples, their energy, those that were clipped, and the overflows.
    virtual std::tuple<uint64_t, double, uint64_t, uint64_t> totals() const = 0;
};

} // namespace gr::ppmeq::internal
