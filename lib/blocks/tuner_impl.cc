// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/guarded.h"
#include "blocks/sample_types.h"
#include "blocks/stream_end.h"
#include "blocks/tags.h"
#include "dsp/sync/tuner.h"

#include <gnuradio/ppmeq/tuner.h>

#include <algorithm>
#include <deque>

namespace gr::ppmeq
{
namespace
{

template <class In, class Out>
class tuner_impl : public tuner<In, Out>
{
public:
    explicit tuner_impl(const tuner_options& options)
        : gr::block(typed_name<Out>(typed_name<In>("tuner_")), streams<In>(), streams<Out>()),
          d_tuner(options, rails_of<In>, rails_of<Out>),
          d_ratio(options.output_rate / options.input_rate),
          d_whole_bursts(options.whole_bursts)
    {
        // The relative rate stays 1: the block has its own buffer, and needs no large one upstream.
        this->set_tag_propagation_policy(gr::block::TPP_DONT);
    }

    std::vector<Out> convert(const In* samples, size_t count) override
    {
        const auto converter = d_tuner.hold();
        std::vector<Out> out;
        out.reserve(static_cast<size_t>(count * d_ratio) + piece + 1);
        for (size_t done = 0; done < count;) {
            done += converter->push(as_floats(samples + done), count - done);
            append(*converter, false, out);
        }
        return out;
    }

    std::vector<Out> flush() override
    {
        const auto converter = d_tuner.hold();
        std::vector<Out> out;
        append(*converter, true, out);
        converter->clear();
        return out;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        required[0] = d_end.required(d_tuner->ready(d_at_burst_end));
    }

    int general_work(int room,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const auto* in = static_cast<const In*>(input_items[0]);
        auto* out = static_cast<Out*>(output_items[0]);
        const int available = ninput_items[0];
        const bool last = d_end.ends_after(available);
        const auto converter = d_tuner.hold();
        int read = d_end.held(), made = 0;
        bool ending = false;
        for (;;) {
            ending = d_at_burst_end || (last && read == available);
            made += converter->pull(reinterpret_cast<float*>(out + made), room - made, ending);
            if (made == room || read == available) {
                break;
            }
            read += take(*converter, in, read, available);
        }
        const uint64_t written = this->nitems_written(0) + made;
        for (; !d_moved.empty() && d_moved.front().offset < written; d_moved.pop_front()) {
            this->add_item_tag(0, d_moved.front());
        }
        d_end.consume(read, last && read == available && !converter->ready(true));
        return made;
    }

private:
    static constexpr int piece = 256;

    static void append(dsp::tuner& converter, bool ending, std::vector<Out>& out)
    {
        while (converter.ready(ending)) {
            const size_t size = out.size();
            out.resize(size + piece);
            out.resize(size + converter.pull(reinterpret_cast<float*>(&out[size]), piece, ending));
        }
    }

    //! Pushes items from `first` on, but none beyond the end of a burst, and moves their tags.
    int take(dsp::tuner& converter, const In* in, int first, int available)
    {
        const uint64_t start = this->nitems_read(0) + first;
        uint64_t end = start + (available - first);
        end = d_burst_end > start ? std::min(end, d_burst_end) : end;
        this->get_tags_in_range(d_tags, 0, start, end);
        for (const tag_t& tag : d_tags) {
            if (d_whole_bursts && is_burst(tag) && tag.offset == start) {
                d_burst_end = start + pmt::to_long(tag.value);
                end = std::min(end, d_burst_end);
            } else if (d_whole_bursts && is_burst(tag)) {
                end = std::min(end, tag.offset);
            }
        }
        const int count = converter.push(as_floats(in + first), end - start);
        for (const tag_t& tag : d_tags) {
            if (tag.offset < start + count) {
                d_moved.push_back(moved(converter, tag));
            }
        }
        d_at_burst_end = start + count == d_burst_end;
        return count;
    }

    static bool is_burst(const tag_t& tag)
    {
        return is_packet_len(tag) && pmt::to_long(tag.value) > 0;
    }

    tag_t moved(const dsp::tuner& converter, tag_t tag) const
    {
        const int64_t offset = converter.output_at(tag.offset);
        if (is_burst(tag)) {
            const int64_t end = converter.output_at(tag.offset + pmt::to_long(tag.value));
            tag.value = pmt::from_long(end - offset);
        } else if (pmt::eq(tag.key, d_rate_key) && pmt::is_real(tag.value)) {
            tag.value = pmt::from_double(pmt::to_double(tag.value) * d_ratio);
        }
        tag.offset = offset;
        return tag;
    }

    guarded<dsp::tuner> d_tuner;
    double d_ratio;
    bool d_whole_bursts;
    uint64_t d_burst_end = 0;
    bool d_at_burst_end = false;
    stream_end d_end{*this};
    std::vector<tag_t> d_tags;
    std::deque<tag_t> d_moved; //!< those whose output is still to come
    pmt::pmt_t d_rate_key = pmt::mp("rx_rate");
};

} // namespace

template <class In, class Out>
typename tuner<In, Out>::sptr tuner<In, Out>::make(const tuner_options& options)
{
    return gnuradio::make_block_sptr<tuner_impl<In, Out>>(options);
}

template class tuner<float, float>;
template class tuner<float, gr_complex>;
template class tuner<gr_complex, float>;
template class tuner<gr_complex, gr_complex>;

} // namespace gr::ppmeq
