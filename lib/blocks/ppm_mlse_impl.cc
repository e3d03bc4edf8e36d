// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/sample_types.h"
#include "blocks/stream_end.h"
#include "blocks/tags.h"
#include "dsp/checks.h"
#include "dsp/chip_mlse.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/ppmeq/ppm_mlse.h>

namespace gr::ppmeq
{
namespace
{

std::vector<gr_complex> channel_from_pmt(const pmt::pmt_t& message)
{
    const pmt::pmt_t taps = pmt::is_pair(message) ? pmt::cdr(message) : message;
    if (pmt::is_c32vector(taps)) {
        return pmt::c32vector_elements(taps);
    }
    if (!pmt::is_f32vector(taps)) {
        dsp::refuse("the message must be a vector of 32-bit floats, real or complex");
    }
    const std::vector<float> real = pmt::f32vector_elements(taps);
    return {real.begin(), real.end()};
}

template <class T>
class ppm_mlse_impl : public ppm_mlse<T>
{
public:
    explicit ppm_mlse_impl(const ppm_mlse_options& options)
        : gr::block(typed_name<T>("ppm_mlse_", "b"),
                    io_signature::make(1, 1, sizeof(T)),
                    io_signature::make(1, 1, 1)),
          d_mlse(options, rails_of<T>)
    {
        this->set_relative_rate(1, static_cast<uint64_t>(d_mlse.samples_per_symbol()));
        // For a larger input buffer, as in the block DFE. Any number of symbols may still come out.
        this->set_output_multiple(std::max(1, 16384 / d_mlse.samples_per_symbol()));
        this->set_tag_propagation_policy(gr::block::TPP_DONT);
        this->message_port_register_in(pmt::mp("channel"));
        this->set_msg_handler(pmt::mp("channel"), [this](const pmt::pmt_t& message) {
            try {
                const lock guard(this->d_setlock);
                d_mlse.set_channel(channel_from_pmt(message));
            } catch (const std::invalid_argument& error) {
                this->d_logger->error("channel ignored: {:s}", error.what());
            }
        });
    }

    void set_channel(const std::vector<gr_complex>& channel) override
    {
        const lock guard(this->d_setlock);
        d_mlse.set_channel(channel);
    }

    std::vector<gr_complex> channel() override
    {
        const lock guard(this->d_setlock);
        return d_mlse.channel();
    }

    int states() const override { return d_mlse.decoder().graph().states(); }
    bool exact() const override { return d_mlse.decoder().graph().exact(); }
    int traceback() const override { return d_mlse.decoder().traceback(); }

    void equalize(const T* samples, size_t count, bool end, std::vector<uint8_t>& symbols) override
    {
        const lock guard(this->d_setlock);
        d_mlse.decoder().decode(as_floats(samples), count * rails_of<T>, end, symbols);
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        const lock guard(this->d_setlock);
        required[0] = d_end.required(d_mlse.decoder().ready() > 0);
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const lock guard(this->d_setlock);
        dsp::viterbi& decoder = d_mlse.decoder();
        const T* in = static_cast<const T*>(input_items[0]);
        auto* out = static_cast<uint8_t*>(output_items[0]);
        const int held = d_end.held();

        int read = held;
        int produced = 0;
        bool finished = false;
        while (produced < noutput_items && !finished) {
            if (decoder.ready() > 0) {
                produced += decoder.pop(out + produced, noutput_items - produced);
            } else if (read < ninput_items[0]) {
                const size_t floats = size_t{1} * (ninput_items[0] - read) * rails_of<T>;
                read += decoder.push(as_floats(in + read), floats) / rails_of<T>;
            } else if (d_finishing) {
                d_finishing = false;
                finished = true;
            } else if (d_end.ends_after(read)) {
                decoder.finish();
                d_finishing = true;
            } else {
                break;
            }
        }
        // A tag may go ahead of its symbol: it waits in the output buffer.
        const int span = d_mlse.samples_per_symbol();
        this->get_tags_in_window(d_tags, 0, held, read);
        for (const tag_t& tag : d_tags) {
            const uint64_t symbol = d_first_symbol + (tag.offset - d_first_sample) / span;
            this->add_item_tag(0, moved_tag(tag, symbol, 1, span));
        }
        if (finished) {
            d_first_sample = this->nitems_read(0) + read;
            d_first_symbol = this->nitems_written(0) + produced;
        }
        d_end.consume(read, finished);
        return produced;
    }

private:
    using lock = gr::thread::scoped_lock;

    dsp::chip_mlse d_mlse;
    stream_end d_end{*this};
    bool d_finishing = false;
    uint64_t d_first_sample = 0; //!< of this stream, if the flowgraph has run before
    uint64_t d_first_symbol = 0;
    std::vector<tag_t> d_tags;
};

} // namespace

template <class T>
typename ppm_mlse<T>::sptr ppm_mlse<T>::make(const ppm_mlse_options& options)
{
    return gnuradio::make_block_sptr<ppm_mlse_impl<T>>(options);
}

template class ppm_mlse<float>;
template class ppm_mlse<gr_complex>;

} // namespace gr::ppmeq
