// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/guarded.h"
#include "blocks/messages.h"
#include "blocks/sample_types.h"
#include "blocks/tags.h"
#include "dsp/frame/coded_format.h"
#include "dsp/frame/modulator.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/ppmeq/ppm_frame_modulator.h>

#include <deque>

namespace gr::ppmeq
{
namespace
{

template <class T>
class ppm_frame_modulator_impl : public ppm_frame_modulator<T>
{
public:
    explicit ppm_frame_modulator_impl(dsp::frame_modulator modulator)
        : gr::sync_block(
              typed_name<T>("ppm_frame_modulator_"), io_signature::make(0, 0, 0), streams<T>()),
          d_modulator(std::move(modulator))
    {
        // A port with no handler would have its oldest messages dropped when many wait.
        this->message_port_register_in(pmt::mp("pdus"));
        this->set_msg_handler(pmt::mp("pdus"), [this](const pmt::pmt_t& pdu) { enqueue(pdu); });
    }

    void set_amplitude(float amplitude) override { d_modulator->set_amplitude(amplitude); }

    std::vector<T> modulate(const std::vector<uint8_t>& payload) override
    {
        dsp::frame_modulator modulator = *d_modulator.hold(); // leaves a burst under way alone
        modulator.start(payload);
        std::vector<T> samples(modulator.remaining());
        modulator.render(samples.data(), samples.size());
        return samples;
    }

    int work(int noutput_items,
             gr_vector_const_void_star& /*input_items*/,
             gr_vector_void_star& output_items) override
    {
        const auto modulator = d_modulator.hold();
        T* out = static_cast<T*>(output_items[0]);
        int produced = 0;
        while (produced < noutput_items && (modulator->remaining() > 0 || !d_waiting.empty())) {
            if (modulator->remaining() == 0) {
                start_burst(*modulator, this->nitems_written(0) + produced);
            }
            const int count = std::min<int64_t>(noutput_items - produced, modulator->remaining());
            modulator->render(out + produced, count);
            produced += count;
        }
        // The scheduler tells a source that its readers have gone only when its buffer is full.
        return produced == 0 && this->detail()->output(0)->done() ? gr::block::WORK_DONE : produced;
    }

private:
    void enqueue(const pmt::pmt_t& pdu)
    {
        if (!pmt::is_pair(pdu) || !pmt::is_u8vector(pmt::cdr(pdu))) {
            log_error(this->d_logger, "message dropped: it is not a PDU of bytes");
        } else if (pmt::length(pmt::cdr(pdu)) > max_payload) {
            log_error(this->d_logger, "PDU dropped: a frame holds at most " +
                                          std::to_string(max_payload) + " bytes, not " +
                                          std::to_string(pmt::length(pmt::cdr(pdu))));
        } else {
            d_waiting.push_back(pdu);
        }
    }

    void start_burst(dsp::frame_modulator& modulator, uint64_t offset)
    {
        const pmt::pmt_t pdu = d_waiting.front();
        d_waiting.pop_front();
        modulator.start(pmt::u8vector_elements(pmt::cdr(pdu)));
        this->add_item_tag(0, offset, packet_len_key(), pmt::from_long(modulator.remaining()));
        for (pmt::pmt_t rest = pmt::car(pdu); pmt::is_pair(rest); rest = pmt::cdr(rest)) {
            const pmt::pmt_t item = pmt::car(rest);
            if (pmt::is_pair(item) && !pmt::eq(pmt::car(item), packet_len_key())) {
                this->add_item_tag(0, offset, pmt::car(item), pmt::cdr(item));
            }
        }
    }

    guarded<dsp::frame_modulator> d_modulator;
    std::deque<pmt::pmt_t> d_waiting;
};

} // namespace

template <class T>
typename ppm_frame_modulator<T>::sptr
ppm_frame_modulator<T>::make(int order,
                             int sps,
                             const std::vector<float>& pulse_taps,
                             int gap,
                             float amplitude,
                             const std::string& signal_set,
                             const std::optional<polynomial_matrix>& code,
                             const std::string& fec)
{
    return gnuradio::make_block_sptr<ppm_frame_modulator_impl<T>>(
        dsp::frame_modulator(dsp::make_payload_format(signal_set, order, code, rails_of<T>), sps,
                             pulse_taps, gap, amplitude, dsp::format::parse_fec(fec)));
}

template class ppm_frame_modulator<float>;
template class ppm_frame_modulator<gr_complex>;

} // namespace gr::ppmeq
