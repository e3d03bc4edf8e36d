// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/receiver_block.h"
#include "blocks/tags.h"
#include "dsp/blind/receiver.h"

#include <gnuradio/ppmeq/ppm_blind_receiver.h>

#include <deque>

namespace gr::ppmeq
{
namespace
{

pmt::pmt_t lock_message(const blind_segment& segment)
{
    return to_dict({{"locked", pmt::from_bool(segment.starts_lock)},
                    {"gap", pmt::from_bool(segment.gap)},
                    {"doubtful", pmt::init_u8vector(segment.doubtful.size(), segment.doubtful)},
                    {"start", pmt::from_long(segment.start)},
                    {"snr_db", pmt::from_double(segment.snr_db)},
                    {"carrier_offset", pmt::from_double(segment.carrier_offset)},
                    {"clock_offset_ppm", pmt::from_double(segment.clock_offset_ppm)},
                    {"mse", pmt::from_double(segment.mse)}});
}

template <class T>
class ppm_blind_receiver_impl
    : public receiver_block<ppm_blind_receiver<T>, dsp::blind_receiver, T, blind_segment>
{
public:
    explicit ppm_blind_receiver_impl(const blind_receiver_options& options)
        : gr::block(typed_name<T>("ppm_blind_receiver_", "b"), streams<T>(), streams<uint8_t>()),
          ppm_blind_receiver_impl::receiver_block(options, rails_of<T>),
          d_span(options.order * options.sps)
    {
        this->set_relative_rate(1, static_cast<uint64_t>(d_span));
        this->set_tag_propagation_policy(gr::block::TPP_DONT);
        this->message_port_register_out(d_lock_key);
    }

    void set_step_size(float step_size) override { this->d_receiver->set_step_size(step_size); }

    bool locked() override { return this->d_receiver->locked(); }

    uint64_t missed_bursts() override { return this->d_receiver->missed_bursts(); }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        required[0] = this->d_end.required(!d_symbols.empty());
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        int read = this->d_end.held();
        if (d_symbols.empty()) {
            this->get_tags_in_window(d_new_tags, 0, read, ninput_items[0]);
            for (tag_t& tag : d_new_tags) {
                tag.offset += d_pushed - (this->nitems_read(0) + read);
                d_tags.push_back(tag);
            }
            queue(this->demodulate(static_cast<const T*>(input_items[0]) + read,
                                   ninput_items[0] - read));
            d_pushed += ninput_items[0] - read;
            read = ninput_items[0];
            drop_tags_before(this->d_receiver->horizon());
        }
        const bool ended = this->d_end.ends_after(read);
        if (ended && d_pushed > 0) {
            queue(this->flush());
            d_tags.clear();
            d_pushed = 0;
        }
        const int count = std::min<size_t>(noutput_items, d_symbols.size());
        std::copy_n(d_symbols.begin(), count, static_cast<uint8_t*>(output_items[0]));
        d_symbols.erase(d_symbols.begin(), d_symbols.begin() + count);
        this->d_end.consume(read, ended && d_symbols.empty());
        return count;
    }

private:
    //! Tags on samples that gave no symbol have nowhere to go.
    void drop_tags_before(int64_t sample)
    {
        while (!d_tags.empty() && static_cast<int64_t>(d_tags.front().offset) < sample) {
            d_tags.pop_front();
        }
    }

    void queue(const std::vector<blind_segment>& segments)
    {
        for (const blind_segment& segment : segments) {
            const uint64_t first = this->nitems_written(0) + d_symbols.size();
            const auto count = static_cast<int64_t>(segment.symbols.size());
            if (segment.starts_lock || count == 0) {
                this->message_port_pub(d_lock_key, lock_message(segment));
            }
            if (segment.starts_lock) {
                this->add_item_tag(0, first, d_lock_key, pmt::from_long(segment.start));
            }
            drop_tags_before(count > 0 ? segment.start : segment.end);
            for (; !d_tags.empty() && static_cast<int64_t>(d_tags.front().offset) < segment.end;
                 d_tags.pop_front()) {
                const int64_t into = static_cast<int64_t>(d_tags.front().offset) - segment.start;
                const uint64_t offset = first + into * count / (segment.end - segment.start);
                this->add_item_tag(0, moved_tag(d_tags.front(), offset, 1, d_span));
            }
            d_symbols.insert(d_symbols.end(), segment.symbols.begin(), segment.symbols.end());
        }
    }

    int d_span;
    pmt::pmt_t d_lock_key = pmt::mp("lock");
    uint64_t d_pushed = 0;
    std::vector<tag_t> d_new_tags;
    std::deque<tag_t> d_tags;
    std::deque<uint8_t> d_symbols;
};

} // namespace

template <class T>
typename ppm_blind_receiver<T>::sptr
ppm_blind_receiver<T>::make(const blind_receiver_options& options)
{
    return gnuradio::make_block_sptr<ppm_blind_receiver_impl<T>>(options);
}

template class ppm_blind_receiver<float>;
template class ppm_blind_receiver<gr_complex>;

} // namespace gr::ppmeq
