// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/fair_mutex.h"
#include "blocks/large_input_block.h"
#include "blocks/sample_types.h"
#include "blocks/stream_end.h"
#include "dsp/core/checks.h"
#include "dsp/frame/receiver.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/ppmeq/ppm_frame_demodulator.h>

#include <algorithm>
#include <atomic>

namespace gr::ppmeq
{
namespace
{

pmt::pmt_t to_pdu(const frame& received, double sample_rate)
{
    pmt::pmt_t metadata = pmt::make_dict();
    const auto add = [&metadata](const char* key, const pmt::pmt_t& value) {
        metadata = pmt::dict_add(metadata, pmt::mp(key), value);
    };
    add("start", pmt::from_long(received.start));
    add("snr_db", pmt::from_double(received.snr_db));
    add("carrier_offset", pmt::from_double(received.carrier_offset));
    if (sample_rate > 0) {
        add("carrier_offset_hz", pmt::from_double(received.carrier_offset * sample_rate));
    }
    add("clock_offset_ppm", pmt::from_double(received.clock_offset_ppm));
    add("mse", pmt::from_double(received.mse));
    add("channel", pmt::init_c32vector(received.channel.size(), received.channel));
    if (!received.metrics.empty()) {
        add("metrics", pmt::init_f32vector(received.metrics.size(), received.metrics));
    }
    return pmt::cons(metadata, pmt::init_u8vector(received.payload.size(), received.payload));
}

template <class T>
class ppm_frame_demodulator_impl : public ppm_frame_demodulator<T>, public large_input_block
{
public:
    explicit ppm_frame_demodulator_impl(const frame_demodulator_options& options)
        : gr::block(typed_name<T>("ppm_frame_demodulator_"),
                    io_signature::make(1, 1, sizeof(T)),
                    io_signature::make(0, 0, 0)),
          d_receiver(options, rails_of<T>),
          d_sample_rate(checked_rate(options.sample_rate))
    {
        this->message_port_register_out(d_good_port);
        this->message_port_register_out(d_damaged_port);
        ask_for_buffer(1, 1);
    }

    void set_sample_rate(double sample_rate) override { d_sample_rate = checked_rate(sample_rate); }

    frame_statistics statistics() override
    {
        const lock guard(d_mutex);
        return d_receiver.statistics();
    }

    std::vector<frame> demodulate(const T* samples, size_t count) override
    {
        const lock guard(d_mutex);
        std::vector<frame> frames;
        d_receiver.push(as_floats(samples), count, frames);
        return frames;
    }

    std::vector<frame> flush() override
    {
        const lock guard(d_mutex);
        std::vector<frame> frames;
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
        // One half of the buffer fills while the other is read.
        const int count = std::min(ninput_items[0], held + half_buffer);
        publish(demodulate(static_cast<const T*>(input_items[0]) + held, count - held));
        const bool finished = d_end.ends_after(count);
        if (finished) {
            publish(flush());
        }
        d_end.consume(count, finished);
        return 0;
    }

private:
    static double checked_rate(double rate)
    {
        return dsp::check_range("sample_rate", rate, 0, 1e15);
    }

    void publish(const std::vector<frame>& frames)
    {
        for (const frame& received : frames) {
            this->message_port_pub(received.crc_ok ? d_good_port : d_damaged_port,
                                   to_pdu(received, d_sample_rate));
        }
    }

    fair_mutex d_mutex;
    dsp::frame_receiver d_receiver;
    std::atomic<double> d_sample_rate;
    pmt::pmt_t d_good_port = pmt::mp("pdus");
    pmt::pmt_t d_damaged_port = pmt::mp("damaged");
    stream_end d_end{*this};
};

} // namespace

template <class T>
typename ppm_frame_demodulator<T>::sptr
ppm_frame_demodulator<T>::make(const frame_demodulator_options& options)
{
    return gnuradio::make_block_sptr<ppm_frame_demodulator_impl<T>>(options);
}

template class ppm_frame_demodulator<float>;
template class ppm_frame_demodulator<gr_complex>;

} // namespace gr::ppmeq
