// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/antenna_tags.h"
#include "blocks/fair_mutex.h"
#include "blocks/sample_types.h"
#include "blocks/stream_end.h"
#include "blocks/tags.h"

#include <deque>

namespace gr::ppmeq
{

/*!
 * What the DFE blocks share: the settings of adaptation, the tags and the work loop.
 *
 * A Stream is like dsp::block_dfe. It decides in steps, each of one symbol or of a code's block,
 * and counts the samples of all inputs together.
 */
template <template <class> class Interface, class T, class Stream>
class dfe_block : public Interface<T>
{
public:
    void set_step_size(float step_size) override
    {
        const lock guard(d_mutex);
        d_dfe.control().set_step_size(step_size);
    }

    void set_adapt_after_training(bool adapt) override
    {
        const lock guard(d_mutex);
        d_dfe.control().set_adapt_after_training(adapt);
    }

    void set_training_sequence(const std::vector<uint8_t>& symbols) override
    {
        const lock guard(d_mutex);
        d_dfe.control().set_training_sequence(symbols);
    }

    float mse() override
    {
        const lock guard(d_mutex);
        return d_dfe.control().mse();
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        const lock guard(d_mutex);
        for (int port = 0; port < d_inputs; ++port) {
            required[port] = d_end.required(d_dfe.ready() > 0, port);
        }
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const lock guard(d_mutex);
        const int available = *std::min_element(ninput_items.begin(), ninput_items.end());
        int read = d_end.held();
        int produced = 0;
        bool finished = false;
        while (produced + d_symbols <= noutput_items && !finished) {
            if (d_dfe.ready() > 0) {
                if (pass_tags(produced, output_items.size())) {
                    const int steps = steps_to_next_tag((noutput_items - produced) / d_symbols);
                    produced += decide(produced, steps, output_items) * d_symbols;
                }
            } else if (read < available) {
                read += take(input_items, read, available);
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
        d_end.consume(read, finished);
        return produced;
    }

protected:
    //! A step makes `symbols` from `samples`, which `inputs` ports share.
    dfe_block(Stream&& dfe, const std::string& training_tag, int samples, int symbols, int inputs)
        : d_dfe(std::move(dfe)),
          d_samples(samples),
          d_symbols(symbols),
          d_inputs(inputs),
          d_training_key(key_or_none(training_tag))
    {
        this->set_relative_rate(static_cast<uint64_t>(symbols),
                                static_cast<uint64_t>(samples / inputs));
        this->set_tag_propagation_policy(gr::block::TPP_DONT);
    }

    //! Pushes what fits of `count` items from `first` on, and says how many.
    virtual int push(const gr_vector_const_void_star& inputs, int first, int count)
    {
        return d_dfe.push(as_floats(static_cast<const T*>(inputs[0]) + first), count);
    }

    //! Called before the step that a tag is in, unless it is the training tag.
    virtual void act_on(const tag_t& /*tag*/) {}

    //! Makes up to `steps` steps, into the outputs from item `first` on, and says how many.
    virtual int decide(int first, int steps, gr_vector_void_star& outputs) = 0;

    //! Null if the port is not connected.
    template <class Value>
    static Value* output(gr_vector_void_star& outputs, size_t port, size_t index)
    {
        return port < outputs.size() ? static_cast<Value*>(outputs[port]) + index : nullptr;
    }

    fair_mutex d_mutex;
    Stream d_dfe;

private:
    //! The samples from the start of the next step to the first tag that waits.
    int64_t to_next_tag() const
    {
        return static_cast<int64_t>(d_tags.front().offset) - d_dfe.position();
    }

    int steps_to_next_tag(int most) const
    {
        const int steps = std::min(most, d_dfe.ready());
        return d_tags.empty() ? steps : std::min<int64_t>(steps, to_next_tag() / d_samples);
    }

    //! Pushes what fits, and queues its tags with offsets as the equalizer counts samples.
    int take(const gr_vector_const_void_star& inputs, int first, int last)
    {
        const uint64_t pushed = d_dfe.samples_pushed(), start = this->nitems_read(0) + first;
        const int taken = push(inputs, first, last - first);
        const auto read = [&](std::vector<tag_t>& tags, int port) {
            this->get_tags_in_window(tags, port, first, first + taken);
        };
        for (tag_t& tag : d_new_tags.gather(d_inputs, read)) {
            tag.offset = pushed + (tag.offset - start) * d_inputs;
            d_tags.push_back(tag);
        }
        return taken;
    }

    //! Acts on the tags within the next step and passes them on. False if its boundary moved.
    bool pass_tags(int produced, size_t ports)
    {
        for (; !d_tags.empty() && to_next_tag() < d_samples; d_tags.pop_front()) {
            const tag_t& tag = d_tags.front();
            if (!pmt::eq(tag.key, d_training_key)) {
                act_on(tag);
            } else if (to_next_tag() > 0) {
                d_dfe.realign(static_cast<int64_t>(tag.offset));
                return false;
            } else {
                d_dfe.control().start_training();
            }
            for (size_t port = 0; port < ports; ++port) {
                const uint64_t offset = this->nitems_written(port) + produced;
                this->add_item_tag(port, moved_tag(tag, offset, d_symbols, d_samples / d_inputs));
            }
        }
        return true;
    }

    int d_samples, d_symbols; //!< of a step
    int d_inputs;
    pmt::pmt_t d_training_key;
    stream_end d_end{*this};
    antenna_tags d_new_tags;
    std::deque<tag_t> d_tags;
};

} // namespace gr::ppmeq
