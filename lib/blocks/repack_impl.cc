// SPDX-License-Identifier: GPL-3.0-or-later
// Bits to symbols and back. GNU Radio's repack_bits_bb drops the end of a plain stream, and stalls
// on a packet larger than its buffer.
#include "blocks/sample_types.h"
#include "blocks/stream_end.h"
#include "blocks/tags.h"
#include "dsp/core/bit_packer.h"
#include "dsp/core/checks.h"

#include <gnuradio/ppmeq/bits_to_symbols.h>
#include <gnuradio/ppmeq/symbols_to_bits.h>

namespace gr::ppmeq
{
namespace
{

template <class Interface>
class repack_impl : public Interface
{
public:
    repack_impl(const std::string& name, int in_bits, int out_bits, bool pad)
        : gr::block(name, streams<uint8_t>(), streams<uint8_t>()),
          d_packer(in_bits, out_bits),
          d_pad(pad)
    {
        this->set_relative_rate(static_cast<uint64_t>(in_bits), static_cast<uint64_t>(out_bits));
        this->set_min_noutput_items(most_per_item);
        this->set_tag_propagation_policy(gr::block::TPP_DONT);
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        required[0] = d_end.required(false);
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const auto* in = static_cast<const uint8_t*>(input_items[0]);
        auto* const first = static_cast<uint8_t*>(output_items[0]);
        uint8_t* out = first;
        const auto has_room = [&] { return out - first + most_per_item <= noutput_items; };

        int read = d_end.held();
        this->get_tags_in_window(d_tags, 0, read, ninput_items[0]);
        auto tag = d_tags.begin();
        for (; read < ninput_items[0] && has_room(); ++read) {
            const uint64_t offset = this->nitems_read(0) + read;
            const auto later = std::find_if(tag, d_tags.end(),
                                            [offset](const tag_t& t) { return t.offset > offset; });
            if (const auto length = std::find_if(tag, later, is_packet_len); length != later) {
                out = d_packer.flush(d_pad, out);
                d_packet_left = pmt::to_long(length->value);
                length->value = pmt::from_long(d_packer.length(d_packet_left, d_pad));
            }
            for (; tag != later; ++tag) {
                tag->offset = this->nitems_written(0) + (out - first);
                this->add_item_tag(0, *tag);
            }
            out = d_packer.push(in[read], out);
            d_packet_left = std::max(d_packet_left, 0L) - 1;
            if (d_packet_left == 0) {
                out = d_packer.flush(d_pad, out);
            }
        }
        const bool finished = has_room() && d_end.ends_after(read);
        if (finished) {
            out = d_packer.flush(d_pad, out);
        }
        d_end.consume(read, finished);
        return out - first;
    }

private:
    static constexpr int most_per_item = 10; // eight bits, and a flush on either side

    dsp::bit_packer d_packer;
    bool d_pad;
    long d_packet_left = 0;
    stream_end d_end{*this};
    std::vector<tag_t> d_tags;
};

} // namespace

bits_to_symbols_bb::sptr bits_to_symbols_bb::make(int order, bool packed)
{
    return gnuradio::make_block_sptr<repack_impl<bits_to_symbols_bb>>(
        "bits_to_symbols_bb", packed ? 8 : 1, dsp::bits_per_symbol(order), true);
}

symbols_to_bits_bb::sptr symbols_to_bits_bb::make(int order, bool packed)
{
    return gnuradio::make_block_sptr<repack_impl<symbols_to_bits_bb>>(
        "symbols_to_bits_bb", dsp::bits_per_symbol(order), packed ? 8 : 1, false);
}

} // namespace gr::ppmeq
