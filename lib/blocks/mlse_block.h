// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/guarded.h"
#include "blocks/large_input_block.h"
#include "blocks/messages.h"
#include "blocks/sample_types.h"
#include "blocks/step_block.h"
#include "blocks/stream_end.h"
#include "dsp/trellis/viterbi.h"

namespace gr::ppmeq
{

//! What the sequence detectors share. A Detector owns a dsp::viterbi and fits it to a channel.
template <template <class> class Interface, class T, class Detector>
class mlse_block : public step_block<Interface<T>>, public large_input_block
{
public:
    void set_channel(const std::vector<gr_complex>& channel) override
    {
        d_mlse->set_channel(channel);
    }

    std::vector<gr_complex> channel() override { return d_mlse->channel(); }

    int states() const override { return d_mlse.sizes().decoder().graph().states(); }
    bool exact() const override { return d_mlse.sizes().decoder().graph().exact(); }
    int traceback() const override { return d_mlse.sizes().decoder().traceback(); }

    void equalize(const T* samples, size_t count, bool end, std::vector<uint8_t>& symbols) override
    {
        d_mlse->decoder().decode(as_floats(samples), count * rails_of<T>, end, symbols);
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        required[0] = d_end.required(d_mlse->decoder().ready() > 0);
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const auto mlse = d_mlse.hold();
        dsp::viterbi& decoder = mlse->decoder();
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
        // A tag may be added before its symbol is decided: it waits in the output buffer.
        this->pass_tags(held, read, d_origin);
        if (finished) {
            d_origin = this->origin_at(read, produced);
        }
        d_end.consume(read, finished);
        return produced;
    }

protected:
    template <class Options>
    explicit mlse_block(const Options& options) : d_mlse(options, rails_of<T>)
    {
        const int span = d_mlse->samples_per_symbol();
        const int digits = d_mlse->decoder().digits();
        this->set_step(span, digits);
        ask_for_buffer(digits, span);
        add_vector_port(*this, this->d_logger, "channel",
                        [this](const auto& taps) { d_mlse->set_channel(taps); });
    }

    guarded<Detector> d_mlse;

private:
    stream_end d_end{*this};
    bool d_finishing = false;
    typename mlse_block::origin d_origin; //!< of this stream, if the flowgraph has run before
};

} // namespace gr::ppmeq
