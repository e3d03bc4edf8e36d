// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/large_input_block.h"
#include "blocks/receiver_block.h"
#include "blocks/stream_clock.h"
#include "dsp/core/checks.h"
#include "dsp/frame/receiver.h"

#include <gnuradio/ppmeq/ppm_frame_demodulator.h>

#include <algorithm>
#include <atomic>

namespace gr::ppmeq
{
namespace
{

pmt::pmt_t to_pdu(const frame& received, double sample_rate, const stream_clock& clock)
{
    pmt::pmt_t metadata =
        to_dict({{"start", pmt::from_long(received.start)},
                 {"snr_db", pmt::from_double(received.snr_db)},
                 {"carrier_offset", pmt::from_double(received.carrier_offset)},
                 {"clock_offset_ppm", pmt::from_double(received.clock_offset_ppm)},
                 {"mse", pmt::from_double(received.mse)},
                 {"version", pmt::from_long(received.version)},
                 {"waveform", pmt::mp(received.waveform)},
                 {"fec", pmt::mp(received.fec)},
                 {"iterations", pmt::from_long(received.iterations)},
                 {"channel", pmt::init_c32vector(received.channel.size(), received.channel)}});
    if (sample_rate > 0) {
        const double hertz = received.carrier_offset * sample_rate;
        metadata = to_dict({{"carrier_offset_hz", pmt::from_double(hertz)}}, metadata);
    }
    if (const auto& level = received.interference_db) {
        metadata = to_dict({{"interference_db", pmt::from_double(*level)}}, metadata);
    }
    if (const pmt::pmt_t time = clock.time_of(received.start, sample_rate); !pmt::is_null(time)) {
        metadata = to_dict({{"rx_time", time}}, metadata);
    }
    if (const auto& values = received.metrics; !values.empty()) {
        metadata = to_dict({{"metrics", pmt::init_f32vector(values.size(), values)}}, metadata);
    }
    return pmt::cons(metadata, pmt::init_u8vector(received.payload.size(), received.payload));
}

template <class T>
class ppm_frame_demodulator_impl
    : public receiver_block<ppm_frame_demodulator<T>, dsp::frame_receiver, T, frame>,
      public large_input_block
{
public:
    explicit ppm_frame_demodulator_impl(const frame_demodulator_options& options)
        : gr::block(
              typed_name<T>("ppm_frame_demodulator_"), streams<T>(), io_signature::make(0, 0, 0)),
          ppm_frame_demodulator_impl::receiver_block(options, rails_of<T>),
          d_sample_rate(checked_rate(options.sample_rate))
    {
        this->message_port_register_out(d_good_port);
        this->message_port_register_out(d_damaged_port);
        ask_for_buffer(1, 1);
    }

    void set_sample_rate(double sample_rate) override { d_sample_rate = checked_rate(sample_rate); }

    frame_statistics statistics() override { return this->d_receiver->statistics(); }

    int general_work(int /*noutput_items*/,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& /*output_items*/) override
    {
        // One half of the buffer fills while the other is read.
        const int count = std::min(ninput_items[0], this->d_end.held() + half_buffer);
        read_tags(count);
        this->receive(input_items[0], count, [this](const frame& received) {
            this->message_port_pub(received.crc_ok ? d_good_port : d_damaged_port,
                                   to_pdu(received, d_sample_rate, d_clock));
        });
        return 0;
    }

private:
    //! Those of the first `count` items that are new.
    void read_tags(int count)
    {
        const int held = this->d_end.held();
        const int64_t taken = this->d_receiver->taken();
        if (taken == 0) {
            d_clock.clear();
        }
        d_clock.forget_before(this->d_receiver->horizon());
        this->get_tags_in_window(d_tags, 0, held, count);
        for (const tag_t& tag : d_tags) {
            d_clock.add(taken + (tag.offset - this->nitems_read(0) - held), tag);
        }
    }

    static double checked_rate(double rate)
    {
        return dsp::check_range("sample_rate", rate, 0, 1e15);
    }

    std::atomic<double> d_sample_rate;
    stream_clock d_clock;
    std::vector<tag_t> d_tags;
    pmt::pmt_t d_good_port = pmt::mp("pdus");
    pmt::pmt_t d_damaged_port = pmt::mp("damaged");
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
