// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/receiver_block.h"
#include "dsp/packet/receiver.h"

#include <gnuradio/ppmeq/ppm_packet_demodulator.h>

namespace gr::ppmeq
{
namespace
{

pmt::pmt_t to_pdu(const packet& received)
{
    pmt::pmt_t metadata =
        to_dict({{"start", pmt::from_long(received.start)},
                 {"snr_db", pmt::from_double(received.snr_db)},
                 {"carrier_offset", pmt::from_double(received.carrier_offset)},
                 {"clock_offset_ppm", pmt::from_double(received.clock_offset_ppm)},
                 {"mse", pmt::from_double(received.mse)},
                 {"expected_errors", pmt::from_double(received.expected_errors)},
                 {"sync_errors", pmt::from_long(received.sync_errors)},
                 {"channel", pmt::init_c32vector(received.channel.size(), received.channel)}});
    if (const auto& values = received.metrics; !values.empty()) {
        metadata = to_dict({{"metrics", pmt::init_f32vector(values.size(), values)}}, metadata);
    }
    return pmt::cons(metadata, pmt::init_u8vector(received.payload.size(), received.payload));
}

template <class T>
class ppm_packet_demodulator_impl
    : public receiver_block<ppm_packet_demodulator<T>, dsp::packet_receiver, T, packet>
{
public:
    explicit ppm_packet_demodulator_impl(const packet_demodulator_options& options)
        : gr::block(
              typed_name<T>("ppm_packet_demodulator_"), streams<T>(), io_signature::make(0, 0, 0)),
          ppm_packet_demodulator_impl::receiver_block(options, rails_of<T>)
    {
        this->message_port_register_out(d_good_port);
        this->message_port_register_out(d_doubtful_port);
    }

    int general_work(int /*noutput_items*/,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& /*output_items*/) override
    {
        return this->receive(input_items[0], ninput_items[0], [this](const packet& received) {
            this->message_port_pub(received.doubtful ? d_doubtful_port : d_good_port,
                                   to_pdu(received));
        });
    }

private:
    pmt::pmt_t d_good_port = pmt::mp("pdus");
    pmt::pmt_t d_doubtful_port = pmt::mp("doubtful");
};

} // namespace

template <class T>
typename ppm_packet_demodulator<T>::sptr
ppm_packet_demodulator<T>::make(const packet_demodulator_options& options)
{
    return gnuradio::make_block_sptr<ppm_packet_demodulator_impl<T>>(options);
}

template class ppm_packet_demodulator<float>;
template class ppm_packet_demodulator<gr_complex>;

} // namespace gr::ppmeq
