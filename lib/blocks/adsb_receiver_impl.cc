// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/fair_mutex.h"
#include "blocks/stream_end.h"
#include "dsp/mode_s/receiver.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/ppmeq/adsb_receiver.h>

namespace gr::ppmeq
{
namespace
{

pmt::pmt_t to_pdu(const adsb_frame& received)
{
    pmt::pmt_t metadata = pmt::make_dict();
    const auto add = [&metadata](const char* key, const pmt::pmt_t& value) {
        metadata = pmt::dict_add(metadata, pmt::mp(key), value);
    };
    add("start", pmt::from_long(received.start));
    add("snr_db", pmt::from_double(received.snr_db));
    add("carrier_offset_hz", pmt::from_double(received.carrier_offset_hz));
    return pmt::cons(metadata,
                     pmt::init_u8vector(received.payload.size(), received.payload.data()));
}

class adsb_receiver_impl : public adsb_receiver
{
public:
    explicit adsb_receiver_impl(double sample_rate)
        : gr::block("adsb_receiver",
                    io_signature::make(1, 1, sizeof(gr_complex)),
                    io_signature::make(0, 0, 0)),
          d_receiver(sample_rate)
    {
        message_port_register_out(d_port);
    }

    uint64_t crc_trials() override
    {
        const lock guard(d_mutex);
        return d_receiver.crc_trials();
    }

    std::vector<adsb_frame> demodulate(const gr_complex* samples, size_t count) override
    {
        const lock guard(d_mutex);
        std::vector<adsb_frame> frames;
        d_receiver.push(samples, count, frames);
        return frames;
    }

    std::vector<adsb_frame> flush() override
    {
        const lock guard(d_mutex);
        std::vector<adsb_frame> frames;
        d_receiver.flush(frames);
        return frames;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        required[0] = d_end.required(false);
    }

    int general_work(int /*noutput_items*/,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& /*output_items*/) override
    {
        const int held = d_end.held();
        const auto* in = static_cast<const gr_complex*>(input_items[0]);
        publish(demodulate(in + held, ninput_items[0] - held));
        const bool finished = d_end.ends_after(ninput_items[0]);
        if (finished) {
            publish(flush());
        }
        d_end.consume(ninput_items[0], finished);
        return 0;
    }

private:
    void publish(const std::vector<adsb_frame>& frames)
    {
        for (const adsb_frame& received : frames) {
            message_port_pub(d_port, to_pdu(received));
        }
    }

    fair_mutex d_mutex;
    dsp::mode_s::receiver d_receiver;
    pmt::pmt_t d_port = pmt::mp("pdus");
    stream_end d_end{*this};
};

} // namespace

adsb_receiver::sptr adsb_receiver::make(double sample_rate)
{
    return gnuradio::make_block_sptr<adsb_receiver_impl>(sample_rate);
}

} // namespace gr::ppmeq
