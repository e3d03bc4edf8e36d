// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/receiver_block.h"
#include "dsp/mode_s/receiver.h"

#include <gnuradio/ppmeq/adsb_receiver.h>

#include <algorithm>

namespace gr::ppmeq
{
namespace
{

pmt::pmt_t to_pdu(const adsb_frame& received)
{
    return pmt::cons(to_dict({{"start", pmt::from_long(received.start)},
                              {"snr_db", pmt::from_double(received.snr_db)},
                              {"carrier_offset_hz", pmt::from_double(received.carrier_offset_hz)},
                              {"repaired_bits", pmt::from_long(received.repaired_bits)},
                              {"time_s", pmt::from_double(received.time_s)},
                              {"signal_dbfs", pmt::from_double(received.signal_dbfs)}}),
                     pmt::init_u8vector(received.size, received.payload.data()));
}

class adsb_receiver_impl
    : public receiver_block<adsb_receiver, dsp::mode_s::receiver, gr_complex, adsb_frame>
{
public:
    adsb_receiver_impl(double sample_rate, bool all_formats, bool repair)
        : gr::block("adsb_receiver", streams<gr_complex>(), io_signature::make(0, 0, 0)),
          receiver_block(sample_rate, all_formats, repair)
    {
        message_port_register_out(d_port);
    }

    uint64_t crc_trials() override { return d_receiver->crc_trials(); }

    void skip(int64_t count) override { d_receiver->clock().skip(count); }

    int general_work(int /*noutput_items*/,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& /*output_items*/) override
    {
        follow_time_tags(ninput_items[0]);
        return receive(input_items[0], ninput_items[0], [this](const adsb_frame& received) {
            message_port_pub(d_port, to_pdu(received));
        });
    }

private:
    void follow_time_tags(int count)
    {
        const uint64_t first = nitems_read(0) + d_end.held();
        get_tags_in_range(d_time_tags, 0, first, nitems_read(0) + count, d_time_key);
        std::sort(d_time_tags.begin(), d_time_tags.end(), gr::tag_t::offset_compare);
        for (const gr::tag_t& tag : d_time_tags) {
            if (!pmt::is_tuple(tag.value) || pmt::length(tag.value) < 2) {
                continue;
            }
            const pmt::pmt_t whole = pmt::tuple_ref(tag.value, 0);
            const pmt::pmt_t fraction = pmt::tuple_ref(tag.value, 1);
            const bool counts =
                pmt::is_uint64(whole) || (pmt::is_integer(whole) && pmt::to_long(whole) >= 0);
            if (counts && pmt::is_real(fraction)) {
                d_receiver->clock().set_time(static_cast<int64_t>(tag.offset - first),
                                             pmt::to_uint64(whole), pmt::to_double(fraction));
            }
        }
    }

    std::vector<gr::tag_t> d_time_tags;
    pmt::pmt_t d_time_key = pmt::mp("rx_time");
    pmt::pmt_t d_port = pmt::mp("pdus");
};

} // namespace

adsb_receiver::sptr adsb_receiver::make(double sample_rate)
{
    return make(sample_rate, false);
}

adsb_receiver::sptr adsb_receiver::make(double sample_rate, bool all_formats, bool repair)
{
    return gnuradio::make_block_sptr<adsb_receiver_impl>(sample_rate, all_formats, repair);
}

} // namespace gr::ppmeq
