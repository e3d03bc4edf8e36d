// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/fair_mutex.h"
#include "blocks/step_block.h"
#include "blocks/stream_end.h"
#include "dsp/core/vector_ops.h"

namespace gr::ppmeq
{

/*!
 * A block that holds its complex input until it has a whole segment, and then converts that into
 * output items. The last segment of a stream is shorter, and may be empty. NaN and Inf count as
 * zero. Tags go ahead, to the places that their items will have.
 */
template <class Interface, class Item>
class segment_block : public step_block<Interface>
{
public:
    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        required[0] = d_end.required(d_unsent > 0);
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const lock guard(d_mutex);
        const auto* in = static_cast<const gr_complex*>(input_items[0]);
        int read = d_end.held();
        int produced = 0;
        bool finished = false;
        const auto release = [&](const segment& samples, bool end) {
            d_output.clear();
            convert(samples, end, d_output, this->nitems_written(0) + produced);
            d_unsent = static_cast<int>(d_output.size());
            d_finishing = end;
        };
        while (produced < noutput_items && !finished) {
            if (d_unsent > 0) {
                const int count = std::min(noutput_items - produced, d_unsent);
                std::copy_n(d_output.end() - d_unsent, count,
                            static_cast<Item*>(output_items[0]) + produced);
                d_unsent -= count;
                d_written += count;
                produced += count;
            } else if (read < ninput_items[0]) {
                const int count = fill(in + read, ninput_items[0] - read);
                const auto here = this->origin_at(read, produced);
                this->pass_tags(read, read + count, {here.input - d_read, here.output - d_written});
                d_read += count;
                read += count;
                close(false, release);
            } else if (d_finishing) {
                d_finishing = false;
                d_read = d_written = 0;
                finished = true;
            } else if (d_end.ends_after(read)) {
                close(true, release);
            } else {
                break;
            }
        }
        d_end.consume(read, finished);
        return produced;
    }

protected:
    using segment = std::vector<gr_complex>;

    //! Appends the segment's output to `out`, whose first item will leave at `offset`.
    virtual void
    convert(const segment& samples, bool end, std::vector<Item>& out, uint64_t offset) = 0;

    //! Without a scheduler: calls use(samples, end) on each segment that this piece completes.
    template <class Use>
    void for_each_segment(const gr_complex* samples, size_t count, bool end, const Use& use)
    {
        const lock guard(d_mutex);
        for (size_t done = 0; done < count; close(false, use)) {
            done += fill(samples + done, count - done);
        }
        close(end, use);
    }

    fair_mutex d_mutex;  //!< held while a segment is converted
    size_t d_length = 0; //!< of a segment, in samples

private:
    //! Takes as many samples as the segment has room for, and says how many.
    int fill(const gr_complex* samples, size_t count)
    {
        const size_t held = d_segment.size(), taken = std::min(count, d_length - held);
        d_segment.resize(held + taken);
        dsp::copy_sanitized(reinterpret_cast<float*>(d_segment.data() + held),
                            reinterpret_cast<const float*>(samples), 2 * taken);
        return static_cast<int>(taken);
    }

    //! Hands the segment over if it is full or the last.
    template <class Use>
    void close(bool end, const Use& use)
    {
        if (end || d_segment.size() == d_length) {
            use(d_segment, end);
            d_segment.clear();
        }
    }

    segment d_segment;
    std::vector<Item> d_output;
    int d_unsent = 0;                   //!< of d_output
    uint64_t d_read = 0, d_written = 0; //!< in this stream
    bool d_finishing = false;
    stream_end d_end{*this};
};

} // namespace gr::ppmeq
