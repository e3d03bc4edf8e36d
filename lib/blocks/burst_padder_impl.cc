// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/sample_types.h"
#include "blocks/step_block.h"
#include "blocks/stream_end.h"
#include "dsp/core/checks.h"

#include <gnuradio/ppmeq/burst_padder.h>

namespace gr::ppmeq
{
namespace
{

template <class T>
class burst_padder_impl : public step_block<burst_padder<T>>
{
public:
    burst_padder_impl(int lead, int tail)
        : gr::block(typed_name<T>(typed_name<T>("burst_padder_")), streams<T>(), streams<T>()),
          d_lead(dsp::check_range("lead", lead, 0, most_zeros)),
          d_tail(dsp::check_range("tail", tail, 0, most_zeros))
    {
        this->set_step(1, 1);
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        // A burst that the end of the stream cuts short still gets its tail.
        required[0] = this->nitems_read(0) < d_burst_end && !d_end.ends_after(0) ? 1 : 0;
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        T* out = static_cast<T*>(output_items[0]);
        if (d_lead > 0) {
            return zeros(out, noutput_items, d_lead);
        }
        if (ninput_items[0] == 0) {
            if (d_end.ends_after(0)) {
                return d_tail > 0 ? zeros(out, noutput_items, d_tail) : gr::block::WORK_DONE;
            }
            int idle = idle_zeros;
            return zeros(out, noutput_items, idle);
        }

        const int count = std::min(noutput_items, ninput_items[0]);
        std::copy_n(static_cast<const T*>(input_items[0]), count, out);
        for (const tag_t& tag : this->input_tags(0, count)) {
            if (is_packet_len(tag)) {
                d_burst_end = tag.offset + std::max(0L, pmt::to_long(tag.value));
            }
            this->pass_tag(tag, this->origin_at());
        }
        this->consume_each(count);
        return count;
    }

private:
    static constexpr int most_zeros = 1 << 30;
    static constexpr int idle_zeros = 4096; // at a time, so that a late burst does not wait long

    static int zeros(T* out, int room, int& left)
    {
        const int count = std::min(room, left);
        std::fill_n(out, count, T{0});
        left -= count;
        return count;
    }

    int d_lead;
    int d_tail;
    uint64_t d_burst_end = 0;
    stream_end d_end{*this};
};

} // namespace

template <class T>
typename burst_padder<T>::sptr burst_padder<T>::make(int lead, int tail)
{
    return gnuradio::make_block_sptr<burst_padder_impl<T>>(lead, tail);
}

template class burst_padder<float>;
template class burst_padder<gr_complex>;

} // namespace gr::ppmeq
