// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/receiver_block.h"
#include "dsp/mode_s/receiver.h"

#include <gnuradio/ppmeq/adsb_receiver.h>

namespace gr::ppmeq
{
namespace
{

pmt::pmt_t to_pdu(const adsb_frame& received)
{
    return pmt::cons(to_dict({{"start", pmt::from_long(received.start)},
                              {"snr_db", pmt::from_double(received.snr_db)},
                              {"carrier_offset_hz", pmt::from_double(received.carrier_offset_hz)}}),
                     pmt::init_u8vector(received.payload.size(), received.payload.data()));
}

class adsb_receiver_impl
    : public receiver_block<adsb_receiver, dsp::mode_s::receiver, gr_complex, adsb_frame>
{
public:
    explicit adsb_receiver_impl(double sample_rate)
        : gr::block("adsb_receiver", streams<gr_complex>(), io_signature::make(0, 0, 0)),
          receiver_block(sample_rate)
    {
        message_port_register_out(d_port);
    }

    uint64_t crc_trials() override { return d_receiver->crc_trials(); }

    int general_work(int /*noutput_items*/,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& /*output_items*/) override
    {
        return receive(input_items[0], ninput_items[0], [this](const adsb_frame& received) {
            message_port_pub(d_port, to_pdu(received));
        });
    }

private:
    pmt::pmt_t d_port = pmt::mp("pdus");
};

} // namespace

adsb_receiver::sptr adsb_receiver::make(double sample_rate)
{
    return gnuradio::make_block_sptr<adsb_receiver_impl>(sample_rate);
}

} // namespace gr::ppmeq
