// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/guarded.h"
#include "blocks/sample_types.h"
#include "blocks/step_block.h"
#include "blocks/stream_end.h"
#include "dsp/core/checks.h"

#include <deque>

namespace gr::ppmeq
{

/*!
 * What the DFE blocks share: the settings of adaptation, the tags and the work loop.
 *
 * `Dfe` is a dsp::stream_dfe, which counts the samples of all inputs together. `Soft` is the type
 * of a soft output.
 */
template <class Interface, class T, class Dfe, class Soft = float>
class dfe_block : public step_block<Interface>
{
    using taps_type = decltype(std::declval<Dfe>().taps());

public:
    void set_taps(const taps_type& taps) override { d_dfe->set_taps(taps); }
    taps_type taps() override { return d_dfe->taps(); }
    void set_step_size(float step_size) override { d_dfe->control().set_step_size(step_size); }

    void set_adapt_after_training(bool adapt) override
    {
        d_dfe->control().set_adapt_after_training(adapt);
    }

    void set_training_sequence(const std::vector<uint8_t>& symbols) override
    {
        d_dfe->control().set_training_sequence(symbols);
    }

    float mse() override { return d_dfe->control().mse(); }

    void equalize(const T* samples,
                  size_t count,
                  bool end,
                  std::vector<uint8_t>& symbols,
                  std::vector<Soft>* soft) override
    {
        if (count % d_inputs != 0) {
            dsp::refuse("samples must hold as many for each of ", d_inputs, " antennas");
        }
        d_dfe->equalize(as_floats(samples), count, end, symbols, soft);
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        const bool has_output = d_dfe->ready() > 0;
        for (int port = 0; port < d_inputs; ++port) {
            required[port] = d_end.required(has_output, port);
        }
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const auto holder = d_dfe.hold();
        Dfe& dfe = *holder;
        const int available = *std::min_element(ninput_items.begin(), ninput_items.end());
        int read = d_end.held();
        int produced = 0;
        bool finished = false;
        while (produced + d_symbols <= noutput_items && !finished) {
            if (dfe.ready() > 0) {
                if (handle_tags(dfe, produced)) {
                    const int steps =
                        steps_to_next_tag(dfe, (noutput_items - produced) / d_symbols);
                    produced += decide(dfe, produced, steps, output_items) * d_symbols;
                }
            } else if (read < available) {
                read += take(dfe, input_items, read, available);
            } else if (dfe.finishing()) {
                dfe.restart();
                d_waiting_tags.clear();
                finished = true;
            } else if (d_end.ends_after(read)) {
                dfe.finish();
            } else {
                break;
            }
        }
        d_end.consume(read, finished);
        return produced;
    }

protected:
    dfe_block(Dfe&& dfe, const std::string& training_tag, int inputs = 1)
        : d_dfe(std::move(dfe)),
          d_samples(d_dfe.sizes().samples_per_step()),
          d_symbols(d_dfe.sizes().symbols_per_step()),
          d_inputs(inputs),
          d_training_key(key_or_none(training_tag))
    {
        this->set_step(d_samples / inputs, d_symbols, inputs);
    }

    //! Pushes what fits of `count` items from `first` on, and returns how many.
    virtual int push(Dfe& dfe, const gr_vector_const_void_star& inputs, int first, int count)
    {
        return dfe.push(as_floats(static_cast<const T*>(inputs[0]) + first), count);
    }

    //! Called before the step that a tag is in, unless it is the training tag.
    virtual void act_on(Dfe& /*dfe*/, const tag_t& /*tag*/) {}

    //! Makes up to `steps` steps, into the outputs from item `first` on, and returns how many.
    virtual int decide(Dfe& dfe, int first, int steps, gr_vector_void_star& outputs) = 0;

    //! Null if the port is not connected.
    template <class Value>
    static Value* output(gr_vector_void_star& outputs, size_t port, size_t index)
    {
        return port < outputs.size() ? static_cast<Value*>(outputs[port]) + index : nullptr;
    }

    guarded<Dfe> d_dfe;

private:
    //! The samples from the start of the next step to the first tag that waits.
    int64_t to_next_tag(const Dfe& dfe) const
    {
        return static_cast<int64_t>(d_waiting_tags.front().offset) - dfe.position();
    }

    int steps_to_next_tag(const Dfe& dfe, int most) const
    {
        const int steps = std::min(most, dfe.ready());
        return d_waiting_tags.empty() ? steps
                                      : std::min<int64_t>(steps, to_next_tag(dfe) / d_samples);
    }

    //! Pushes what fits, and queues its tags with offsets as the equalizer counts samples.
    int take(Dfe& dfe, const gr_vector_const_void_star& inputs, int first, int last)
    {
        const uint64_t pushed = dfe.samples_pushed(), start = this->nitems_read(0) + first;
        const int taken = push(dfe, inputs, first, last - first);
        for (tag_t& tag : this->input_tags(first, first + taken)) {
            tag.offset = pushed + (tag.offset - start) * d_inputs;
            d_waiting_tags.push_back(tag);
        }
        return taken;
    }

    //! Acts on the tags within the next step and passes them on. False if its boundary moved.
    bool handle_tags(Dfe& dfe, int produced)
    {
        for (; !d_waiting_tags.empty() && to_next_tag(dfe) < d_samples;
             d_waiting_tags.pop_front()) {
            const tag_t& tag = d_waiting_tags.front();
            if (!pmt::eq(tag.key, d_training_key)) {
                act_on(dfe, tag);
            } else if (to_next_tag(dfe) > 0) {
                dfe.realign(static_cast<int64_t>(tag.offset));
                return false;
            } else {
                dfe.control().start_training();
            }
            this->pass_tag_to(tag, this->nitems_written(0) + produced);
        }
        return true;
    }

    int d_samples, d_symbols; //!< per step
    int d_inputs;
    pmt::pmt_t d_training_key;
    stream_end d_end{*this};
    std::deque<tag_t> d_waiting_tags;
};

} // namespace gr::ppmeq
