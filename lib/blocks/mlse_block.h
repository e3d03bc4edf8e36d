// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/fair_mutex.h"
#include "blocks/messages.h"
#include "blocks/sample_types.h"
#include "blocks/stream_end.h"
#include "blocks/tags.h"
#include "dsp/trellis/viterbi.h"

namespace gr::ppmeq
{

//! What the sequence detectors share. A Detector owns a dsp::viterbi and fits it to a channel.
template <template <class> class Interface, class T, class Detector>
class mlse_block : public Interface<T>
{
public:
    void set_channel(const std::vector<gr_complex>& channel) override
    {
        const lock guard(d_mutex);
        d_mlse.set_channel(channel);
    }

    std::vector<gr_complex> channel() override
    {
        const lock guard(d_mutex);
        return d_mlse.channel();
    }

    int states() const override { return d_mlse.decoder().graph().states(); }
    bool exact() const override { return d_mlse.decoder().graph().exact(); }
    int traceback() const override { return d_mlse.decoder().traceback(); }

    void equalize(const T* samples, size_t count, bool end, std::vector<uint8_t>& symbols) override
    {
        const lock guard(d_mutex);
        d_mlse.decoder().decode(as_floats(samples), count * rails_of<T>, end, symbols);
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        const lock guard(d_mutex);
        required[0] = d_end.required(d_mlse.decoder().ready() > 0);
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const lock guard(d_mutex);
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
        const int span = d_mlse.samples_per_symbol(), digits = decoder.digits();
        this->get_tags_in_window(d_tags, 0, held, read);
        for (const tag_t& tag : d_tags) {
            const uint64_t symbol = d_first_symbol + (tag.offset - d_first_sample) / span * digits;
            this->add_item_tag(0, moved_tag(tag, symbol, digits, span));
        }
        if (finished) {
            d_first_sample = this->nitems_read(0) + read;
            d_first_symbol = this->nitems_written(0) + produced;
        }
        d_end.consume(read, finished);
        return produced;
    }

protected:
    template <class Options>
    explicit mlse_block(const Options& options) : d_mlse(options, rails_of<T>)
    {
        const int span = d_mlse.samples_per_symbol(), digits = d_mlse.decoder().digits();
        this->set_relative_rate(static_cast<uint64_t>(digits), static_cast<uint64_t>(span));
        // For a larger input buffer, as in the block DFE. Any number of symbols may still come out.
        this->set_output_multiple(std::max(1, 16384 / span) * digits);
        this->set_tag_propagation_policy(gr::block::TPP_DONT);
        add_vector_port(*this, this->d_logger, "channel", [this](const auto& taps) {
            const lock guard(d_mutex);
            d_mlse.set_channel(taps);
        });
    }

    Detector& detector() { return d_mlse; }

    fair_mutex d_mutex;

private:
    Detector d_mlse;
    stream_end d_end{*this};
    bool d_finishing = false;
    uint64_t d_first_sample = 0; //!< of this stream, if the flowgraph has run before
    uint64_t d_first_symbol = 0;
    std::vector<tag_t> d_tags;
};

} // namespace gr::ppmeq
