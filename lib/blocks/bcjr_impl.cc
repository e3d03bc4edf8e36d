// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/fair_mutex.h"
#include "blocks/messages.h"
#include "blocks/sample_types.h"
#include "blocks/tags.h"
#include "dsp/trellis/bcjr.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/io_signature.h>
#include <gnuradio/ppmeq/bcjr.h>

namespace gr::ppmeq
{
namespace
{

constexpr int most_buffered = 1 << 20; // samples

// As with stream_end, which reads its inputs in step, the last sample that was read stays
// unconsumed, so that the scheduler calls again when the stream ends.
template <class T>
class bcjr_impl final : public bcjr<T>
{
public:
    explicit bcjr_impl(const bcjr_options& options)
        : gr::block(typed_name<T>("bcjr_", "f"),
                    io_signature::makev(1, 2, {sizeof(T), sizeof(float)}),
                    io_signature::make(1, 1, sizeof(float))),
          d_stream(options, rails_of<T>),
          d_span(d_stream.link().width() / rails_of<T>),
          d_bits(d_stream.link().bits())
    {
        this->set_relative_rate(static_cast<uint64_t>(d_bits), static_cast<uint64_t>(d_span));
        // For input buffers that hold two batches, so that priors may come by way of another such
        // block on the same source. Any number of ratios may still come out.
        const int symbols = std::min(d_stream.link().module().batch(), most_buffered / d_span);
        this->set_output_multiple(std::max(1, symbols) * d_bits);
        this->set_tag_propagation_policy(gr::block::TPP_DONT);
        add_vector_port(*this, this->d_logger, "channel",
                        [this](const auto& taps) { this->set_channel(taps); });
    }

    void set_channel(const std::vector<gr_complex>& channel) override
    {
        const lock guard(d_mutex);
        d_stream.link().set_channel(channel);
    }

    void set_noise_variance(double noise_variance) override
    {
        const lock guard(d_mutex);
        d_stream.link().set_noise_variance(noise_variance);
    }

    int states() const override { return d_stream.link().graph().states(); }
    int overlap() const override { return d_stream.link().module().overlap(); }

    std::vector<float>
    equalize(const T* samples, size_t count, const std::vector<float>& priors, bool end) override
    {
        const lock guard(d_mutex);
        std::vector<float> ratios;
        size_t read = 0, given = 0;
        while (read < count) {
            read += take_samples(samples + read, count - read);
            given += take_priors(priors.data() + given, priors.size() - given);
            if (d_stream.samples_wanted() == 0) {
                d_stream.advance(ratios);
            }
        }
        d_stream.push_priors(priors.data() + given, priors.size() - given);
        if (end) {
            d_stream.finish(ratios);
        }
        return ratios;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        const bool needs_sample = d_waiting == input::samples && !ends(0, held());
        required[0] = needs_sample ? held() + 1 : 1;
        if (required.size() > 1) {
            required[1] = d_waiting == input::priors && !ends(1, 0) ? 1 : 0;
        }
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const lock guard(d_mutex);
        const int was_held = held();
        int read = was_held, given = 0, produced = 0;
        d_waiting = input::none;
        while (d_waiting == input::none) {
            produced +=
                pop(static_cast<float*>(output_items[0]) + produced, noutput_items - produced);
            if (!d_ratios.empty() || d_finishing) {
                break;
            }
            read +=
                take_samples(static_cast<const T*>(input_items[0]) + read, ninput_items[0] - read);
            const bool full = d_stream.samples_wanted() == 0, end = !full && ends(0, read);
            bool lacks_priors = false;
            if (input_items.size() > 1) {
                given += take_priors(static_cast<const float*>(input_items[1]) + given,
                                     ninput_items[1] - given);
                lacks_priors = d_stream.priors_wanted(end) > 0 && !ends(1, given);
            }
            if (!full && !end) {
                d_waiting = input::samples;
            } else if (lacks_priors) {
                d_waiting = input::priors;
            } else if (full) {
                d_stream.advance(d_ratios);
            } else {
                d_stream.finish(d_ratios);
                d_finishing = true;
            }
        }
        move_tags(was_held, read);
        d_read = this->nitems_read(0) + read;
        const bool finished = d_finishing && d_ratios.empty();
        if (finished) {
            d_finishing = false;
            d_first_sample = d_read;
            d_first_ratio = this->nitems_written(0) + produced;
        }
        this->consume(0, finished ? read : std::max(0, read - 1));
        if (given > 0) {
            this->consume(1, given);
        }
        return produced;
    }

private:
    enum class input : uint8_t { none, samples, priors };

    int held() { return d_read == this->nitems_read(0) + 1 ? 1 : 0; }

    //! Whether the stream on a port ends with the next `count` items.
    bool ends(int port, int count) const
    {
        const auto reader = this->detail()->input(port);
        const gr::thread::scoped_lock guard(*reader->mutex());
        return reader->done() && reader->items_available() == count;
    }

    size_t take_samples(const T* samples, size_t count)
    {
        count = std::min(count, d_stream.samples_wanted() / rails_of<T>);
        d_stream.push_samples(as_floats(samples), count * rails_of<T>);
        return count;
    }

    size_t take_priors(const float* priors, size_t count)
    {
        count = std::min(count, d_stream.priors_wanted(false));
        d_stream.push_priors(priors, count);
        return count;
    }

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

    void move_tags(int from, int to)
    {
        this->get_tags_in_window(d_tags, 0, from, to);
        for (const tag_t& tag : d_tags) {
            const uint64_t symbol = (tag.offset - d_first_sample) / d_span;
            this->add_item_tag(0, moved_tag(tag, d_first_ratio + symbol * d_bits, d_bits, d_span));
        }
    }

    fair_mutex d_mutex;
    dsp::bcjr d_stream;
    int d_span; //!< samples a symbol
    int d_bits;
    std::vector<float> d_ratios;
    size_t d_popped = 0;
    input d_waiting = input::samples;
    bool d_finishing = false;
    uint64_t d_read = 0;
    uint64_t d_first_sample = 0; //!< of this stream, if the flowgraph has run before
    uint64_t d_first_ratio = 0;
    std::vector<tag_t> d_tags;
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
