// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/guarded.h"
#include "blocks/stream_end.h"
#include "blocks/tags.h"
#include "dsp/blind/acquiring_dfe.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/ppmeq/acquiring_dfe.h>

#include <algorithm>
#include <deque>

namespace gr::ppmeq
{
namespace
{

class acquiring_dfe_impl : public acquiring_dfe_cb
{
public:
    acquiring_dfe_impl(acquiring_dfe_solver solver, const acquiring_dfe_options& options)
        : gr::block("acquiring_dfe_cb",
                    io_signature::make(1, 1, sizeof(gr_complex)),
                    io_signature::make(1, 1, 1)),
          d_dfe(std::move(solver), options),
          d_samples(options.samples_per_block),
          d_symbols(options.symbols_per_block)
    {
        set_relative_rate(static_cast<uint64_t>(d_symbols), static_cast<uint64_t>(d_samples));
        set_tag_propagation_policy(TPP_DONT);
    }

    bool locked() override { return d_dfe->locked(); }
    void set_tracking_step_size(float step) override { d_dfe->set_tracking_step_size(step); }

    std::vector<uint8_t> equalize(const gr_complex* samples, size_t count, bool end) override
    {
        const auto dfe = d_dfe.hold();
        std::vector<uint8_t> symbols;
        for (size_t done = 0; done < count;) {
            done += dfe->push(samples + done, count - done, symbols);
        }
        if (end) {
            dfe->finish(symbols);
        }
        return symbols;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        required[0] = d_end.required(d_sent < d_decided.size());
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const auto dfe = d_dfe.hold();
        int read = d_end.held();
        int produced = 0;
        bool finished = false;
        while (produced < noutput_items && !finished) {
            if (d_sent < d_decided.size()) {
                produced += send(static_cast<uint8_t*>(output_items[0]), produced, noutput_items);
            } else if (read < ninput_items[0]) {
                read += take(*dfe, static_cast<const gr_complex*>(input_items[0]), read,
                             ninput_items[0]);
            } else if (d_finishing) {
                d_finishing = false;
                d_pushed = d_written = 0;
                d_tags.clear();
                finished = true;
            } else if (d_end.ends_after(read)) {
                dfe->finish(d_decided);
                d_finishing = true;
            } else {
                break;
            }
        }
        d_end.consume(read, finished);
        return produced;
    }

private:
    //! Pushes what fits, and queues each tag at the first symbol of its block.
    int take(dsp::acquiring_dfe& dfe, const gr_complex* in, int first, int last)
    {
        const int taken = static_cast<int>(dfe.push(in + first, last - first, d_decided));
        get_tags_in_window(d_new_tags, 0, first, first + taken);
        for (const tag_t& tag : d_new_tags) {
            const uint64_t block = (d_pushed + tag.offset - nitems_read(0) - first) / d_samples;
            d_tags.push_back(moved_tag(tag, block * d_symbols, d_symbols, d_samples));
        }
        d_pushed += taken;
        return taken;
    }

    int send(uint8_t* out, int first, int last)
    {
        const size_t count = std::min<size_t>(last - first, d_decided.size() - d_sent);
        std::copy_n(d_decided.data() + d_sent, count, out + first);
        for (; !d_tags.empty() && d_tags.front().offset < d_written + count; d_tags.pop_front()) {
            d_tags.front().offset += nitems_written(0) + first - d_written;
            add_item_tag(0, d_tags.front());
        }
        d_written += count;
        d_sent += count;
        if (d_sent == d_decided.size()) {
            d_decided.clear();
            d_sent = 0;
        }
        return static_cast<int>(count);
    }

    guarded<dsp::acquiring_dfe> d_dfe;
    int d_samples, d_symbols; //!< per block
    stream_end d_end{*this};
    bool d_finishing = false;
    std::vector<uint8_t> d_decided;
    size_t d_sent = 0;                    //!< of d_decided
    uint64_t d_pushed = 0, d_written = 0; //!< in this stream
    std::vector<tag_t> d_new_tags;
    std::deque<tag_t> d_tags;
};

} // namespace

acquiring_dfe_cb::sptr acquiring_dfe_cb::make(acquiring_dfe_solver solver,
                                              const acquiring_dfe_options& options)
{
    return gnuradio::make_block_sptr<acquiring_dfe_impl>(std::move(solver), options);
}

} // namespace gr::ppmeq
