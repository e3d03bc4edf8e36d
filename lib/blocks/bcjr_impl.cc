// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/guarded.h"
#include "blocks/large_input_block.h"
#include "blocks/messages.h"
#include "blocks/sample_types.h"
#include "blocks/step_block.h"
#include "blocks/stream_end.h"
#include "dsp/trellis/bcjr.h"

#include <gnuradio/ppmeq/bcjr.h>

namespace gr::ppmeq
{
namespace
{

constexpr int most_buffered = 1 << 20; // samples

template <class T>
class bcjr_impl final : public step_block<bcjr<T>>, public large_input_block
{
public:
    explicit bcjr_impl(const bcjr_options& options)
        : gr::block(typed_name<T>("bcjr_", "f"),
                    io_signature::makev(1, 2, {sizeof(T), sizeof(float)}),
                    streams<float>()),
          d_stream(options, rails_of<T>)
    {
        const dsp::link_siso& link = d_stream.sizes().link();
        const int span = link.width() / rails_of<T>;
        this->set_step(span, link.bits());
        // The input buffers hold two batches, so that the priors may come by way of another such
        // block on the same source.
        ask_for_buffer(link.bits(), span,
                       std::min(link.module().batch(), most_buffered / span) * span);
        add_vector_port(*this, this->d_logger, "channel",
                        [this](const auto& taps) { this->set_channel(taps); });
    }

    void set_channel(const std::vector<gr_complex>& channel) override
    {
        d_stream->link().set_channel(channel);
    }

    void set_noise_variance(double noise_variance) override
    {
        d_stream->link().set_noise_variance(noise_variance);
    }

    int states() const override { return d_stream.sizes().link().graph().states(); }
    int overlap() const override { return d_stream.sizes().link().module().overlap(); }

    std::vector<float>
    equalize(const T* samples, size_t count, const std::vector<float>& priors, bool end) override
    {
        const auto stream = d_stream.hold();
        std::vector<float> ratios;
        size_t read = 0, given = 0;
        while (read < count) {
            read += stream->push_samples(as_floats(samples + read), count - read);
            given += stream->push_wanted_priors(priors.data() + given, priors.size() - given);
            if (stream->samples_wanted() == 0) {
                stream->advance(ratios);
            }
        }
        stream->push_priors(priors.data() + given, priors.size() - given);
        if (end) {
            stream->finish(ratios);
        }
        return ratios;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        required[0] = d_end.required(d_waiting != input::samples);
        if (required.size() > 1) {
            required[1] = d_waiting == input::priors && !d_end.port_ends_after(1, 0) ? 1 : 0;
        }
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const auto stream = d_stream.hold();
        const int was_held = d_end.held();
        int read = was_held, given = 0, produced = 0;
        d_waiting = input::none;
        while (d_waiting == input::none) {
            produced +=
                pop(static_cast<float*>(output_items[0]) + produced, noutput_items - produced);
            if (!d_ratios.empty() || d_finishing) {
                break;
            }
            read += stream->push_samples(as_floats(static_cast<const T*>(input_items[0]) + read),
                                         ninput_items[0] - read);
            const bool full = stream->samples_wanted() == 0,
                       end = !full && d_end.port_ends_after(0, read);
            bool lacks_priors = false;
            if (input_items.size() > 1) {
                given += stream->push_wanted_priors(
                    static_cast<const float*>(input_items[1]) + given, ninput_items[1] - given);
                lacks_priors = stream->priors_wanted(end) > 0 && !d_end.port_ends_after(1, given);
            }
            if (!full && !end) {
                d_waiting = input::samples;
            } else if (lacks_priors) {
                d_waiting = input::priors;
            } else if (full) {
                stream->advance(d_ratios);
            } else {
                stream->finish(d_ratios);
                d_finishing = true;
            }
        }
        this->pass_tags(was_held, read, d_origin);
        const bool finished = d_finishing && d_ratios.empty();
        if (finished) {
            d_finishing = false;
            d_origin = this->origin_at(read, produced);
        }
        this->consume(0, d_end.mark_read(read, finished));
        if (given > 0) {
            this->consume(1, given);
        }
        return produced;
    }

private:
    enum class input : uint8_t { none, samples, priors };

    int pop(float* out, size_t room)
    {
        const size_t count = std::min(room, d_ratios.size() - d_popped);
        std::copy_n(d_ratios.data() + d_popped, count, out);
        d_popped += count;
        if (d_popped == d_ratios.size()) {
            d_ratios.clear();
            d_popped = 0;
        }
        return count;
    }

    guarded<dsp::bcjr> d_stream;
    std::vector<float> d_ratios;
    size_t d_popped = 0;
    input d_waiting = input::samples;
    bool d_finishing = false;
    stream_end d_end{*this};
    typename bcjr_impl::origin d_origin; //!< of this stream, if the flowgraph has run before
};

} // namespace

template <class T>
typename bcjr<T>::sptr bcjr<T>::make(const bcjr_options& options)
{
    return gnuradio::make_block_sptr<bcjr_impl<T>>(options);
}

template class bcjr<float>;
template class bcjr<gr_complex>;

} // namespace gr::ppmeq
