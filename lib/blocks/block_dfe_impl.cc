// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/sample_types.h"
#include "blocks/stream_end.h"
#include "blocks/tags.h"
#include "dsp/checks.h"
#include "dsp/stream_dfe.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/ppmeq/block_dfe.h>

#include <deque>

namespace gr::ppmeq
{
namespace
{

template <class T>
class block_dfe_impl : public block_dfe<T>
{
public:
    block_dfe_impl(const block_dfe_options& options, dsp::stream_dfe dfe)
        : gr::block(typed_name<T>("block_dfe_", "b"),
                    io_signature::make(1, 1, sizeof(T)),
                    output_signature(options)),
          d_dfe(std::move(dfe)),
          d_forward(options.num_taps_forward),
          d_training_key(key_or_none(options.training_start_tag)),
          d_taps_key(key_or_none(options.taps_tag))
    {
        if (options.training_start_tag.empty()) {
            d_dfe.control().start_training();
        }
        this->set_relative_rate(1, static_cast<uint64_t>(d_dfe.samples_per_symbol()));
        // The scheduler sizes the input buffer by this. With its default, waking threads takes as
        // long as equalizing. Any number of symbols may still come out, so no latency is added.
        if (d_forward <= 256) { // the taps port would need too large a buffer
            this->set_output_multiple(std::max(1, 16384 / d_dfe.samples_per_symbol()));
        }
        this->set_tag_propagation_policy(gr::block::TPP_DONT);
        this->message_port_register_in(pmt::mp("taps"));
        this->set_msg_handler(pmt::mp("taps"), [this](const pmt::pmt_t& message) {
            const lock guard(this->d_setlock);
            take_taps(message);
        });
    }

    void set_taps(const dfe_taps& taps) override
    {
        const lock guard(this->d_setlock);
        d_dfe.set_taps(taps);
    }

    dfe_taps taps() override
    {
        const lock guard(this->d_setlock);
        return d_dfe.taps();
    }

    void set_step_size(float step_size) override
    {
        const lock guard(this->d_setlock);
        d_dfe.control().set_step_size(step_size);
    }

    void set_tracking_step_size(std::optional<float> step_size) override
    {
        const lock guard(this->d_setlock);
        d_dfe.control().set_tracking_step_size(step_size);
    }

    void set_forgetting_factor(std::optional<double> forgetting_factor) override
    {
        const lock guard(this->d_setlock);
        d_dfe.control().set_forgetting_factor(forgetting_factor);
    }

    void set_adapt_after_training(bool adapt) override
    {
        const lock guard(this->d_setlock);
        d_dfe.control().set_adapt_after_training(adapt);
    }

    void set_training_sequence(const std::vector<uint8_t>& symbols) override
    {
        const lock guard(this->d_setlock);
        d_dfe.control().set_training_sequence(symbols);
    }

    dfe_state state() override
    {
        const lock guard(this->d_setlock);
        return d_dfe.control().state();
    }

    float mse() override
    {
        const lock guard(this->d_setlock);
        return d_dfe.control().mse();
    }

    void equalize(const T* samples,
                  size_t count,
                  bool end,
                  std::vector<uint8_t>& symbols,
                  std::vector<float>* metrics) override
    {
        const lock guard(this->d_setlock);
        d_dfe.equalize(as_floats(samples), count, end, symbols, metrics);
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        const lock guard(this->d_setlock);
        required[0] = d_end.required(d_dfe.ready() > 0);
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const lock guard(this->d_setlock);
        const T* in = static_cast<const T*>(input_items[0]);
        int read = d_end.held();
        queue_tags(read, ninput_items[0]);

        int produced = 0;
        bool finished = false;
        while (produced < noutput_items && !finished) {
            if (d_dfe.ready() > 0) {
                if (pass_tags(produced, output_items.size())) {
                    produced += decide(produced, noutput_items - produced, output_items);
                }
            } else if (read < ninput_items[0]) {
                read += d_dfe.push(as_floats(in + read), ninput_items[0] - read);
            } else if (d_dfe.finishing()) {
                d_dfe.restart();
                d_tags.clear();
                finished = true;
            } else if (d_end.ends_after(read)) {
                d_dfe.finish();
            } else {
                break;
            }
        }
        // Tags on samples not yet read will be fetched again.
        while (!d_tags.empty() && position_of(d_tags.back()) >= d_dfe.samples_pushed()) {
            d_tags.pop_back();
        }
        d_end.consume(read, finished);
        return produced;
    }

private:
    using lock = gr::thread::scoped_lock;
    enum port { symbol_port, metric_port, taps_port, state_port };

    static io_signature::sptr output_signature(const block_dfe_options& options)
    {
        const int sample = sizeof(T);
        const int columns = dsp::selection_length(options.order, options.signal_set);
        return io_signature::makev(1, 4,
                                   {1, options.order * static_cast<int>(sizeof(float)),
                                    options.num_taps_forward * columns * sample, sizeof(uint16_t)});
    }

    static pmt::pmt_t key_or_none(const std::string& key)
    {
        return key.empty() ? pmt::PMT_EOF : pmt::mp(key);
    }

    static int64_t position_of(const tag_t& tag) { return static_cast<int64_t>(tag.offset); }

    void take_taps(const pmt::pmt_t& value)
    {
        try {
            d_dfe.set_taps(taps_from_pmt(value));
        } catch (const std::invalid_argument& error) {
            this->d_logger->error("taps ignored: {:s}", error.what());
        }
    }

    //! Queues the tags on new input, with offsets counted as the equalizer counts samples.
    void queue_tags(int first, int last)
    {
        this->get_tags_in_window(d_new_tags, 0, first, last);
        for (tag_t& tag : d_new_tags) {
            tag.offset += d_dfe.samples_pushed() - (this->nitems_read(0) + first);
            d_tags.push_back(tag);
        }
    }

    //! Acts on the tags within the next symbol and passes them on. False if its boundary moved.
    bool pass_tags(int produced, size_t ports)
    {
        const int span = d_dfe.samples_per_symbol();
        for (; !d_tags.empty() && position_of(d_tags.front()) < d_dfe.position() + span;
             d_tags.pop_front()) {
            const tag_t& tag = d_tags.front();
            if (pmt::eq(tag.key, d_training_key)) {
                if (position_of(tag) > d_dfe.position()) {
                    d_dfe.realign(position_of(tag));
                    return false;
                }
                d_dfe.control().start_training();
            } else if (pmt::eq(tag.key, d_taps_key)) {
                take_taps(tag.value);
            }
            for (size_t port = 0; port < ports; ++port) {
                this->add_item_tag(port,
                                   moved_tag(tag, this->nitems_written(port) + produced, 1, span));
            }
        }
        return true;
    }

    //! Decides symbols up to the next tag, and says how many.
    int decide(int first, int room, gr_vector_void_star& outputs)
    {
        const size_t order = d_dfe.order();
        const size_t columns = d_dfe.columns();
        const bool with_taps = outputs.size() > taps_port;
        int count = with_taps ? 1 : std::min(room, d_dfe.ready());
        if (!d_tags.empty()) {
            count = std::min<int64_t>(count, (position_of(d_tags.front()) - d_dfe.position()) /
                                                 d_dfe.samples_per_symbol());
        }
        d_dfe.run(count, item<uint8_t>(outputs, symbol_port, first),
                  item<float>(outputs, metric_port, first * order),
                  item<uint16_t>(outputs, state_port, first));
        T* taps = item<T>(outputs, taps_port, first * columns * d_forward);
        for (size_t i = 0; with_taps && i < d_forward * columns; ++i) {
            const gr_complex tap = d_dfe.forward_tap(i / columns, i % columns);
            if constexpr (rails_of<T> == 1) {
                taps[i] = tap.real();
            } else {
                taps[i] = tap;
            }
        }
        return count;
    }

    template <class Value>
    static Value* item(gr_vector_void_star& outputs, size_t port, size_t index)
    {
        return port < outputs.size() ? static_cast<Value*>(outputs[port]) + index : nullptr;
    }

    dsp::stream_dfe d_dfe;
    int d_forward;
    pmt::pmt_t d_training_key;
    pmt::pmt_t d_taps_key;
    stream_end d_end{*this};
    std::vector<tag_t> d_new_tags;
    std::deque<tag_t> d_tags;
};

} // namespace

template <class T>
typename block_dfe<T>::sptr block_dfe<T>::make(const block_dfe_options& options)
{
    // The equalizer is made first: it checks the sizes that the port signature is made from.
    return gnuradio::make_block_sptr<block_dfe_impl<T>>(options,
                                                        dsp::stream_dfe(options, rails_of<T>));
}

template class block_dfe<float>;
template class block_dfe<gr_complex>;

} // namespace gr::ppmeq
