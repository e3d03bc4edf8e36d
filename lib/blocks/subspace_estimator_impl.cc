// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/constellation_taps_pmt.h"
#include "blocks/fair_mutex.h"
#include "blocks/stream_end.h"
#include "dsp/blind/subspace_estimator.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/ppmeq/subspace_estimator.h>

namespace gr::ppmeq
{
namespace
{

class subspace_estimator_impl : public subspace_estimator_cc
{
public:
    explicit subspace_estimator_impl(dsp::subspace_model model)
        : gr::block("subspace_estimator_cc",
                    io_signature::make(1, 1, sizeof(gr_complex)),
                    io_signature::make(1, 1, sizeof(gr_complex))),
          d_stream(std::move(model))
    {
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_out(d_port);
    }

    subspace_estimate latest() override
    {
        const lock guard(d_mutex);
        return d_stream.latest();
    }

    std::vector<subspace_estimate>
    estimate(const gr_complex* samples, size_t count, bool end) override
    {
        const lock guard(d_mutex);
        std::vector<subspace_estimate> estimates;
        const auto close = [&](bool last) {
            if (d_stream.solve()) {
                estimates.push_back(d_stream.latest());
            }
            d_stream.advance(last);
        };
        for (size_t done = 0; done < count;) {
            done += d_stream.push(samples + done, count - done);
            if (d_stream.full()) {
                close(false);
            }
        }
        if (end) {
            close(true);
        }
        return estimates;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        required[0] = d_end.required(d_unsent > 0);
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const lock guard(d_mutex);
        int read = d_end.held();
        int produced = 0;
        bool finished = false;
        while (produced < noutput_items && !finished) {
            if (d_unsent > 0) {
                produced += send(static_cast<gr_complex*>(output_items[0]) + produced,
                                 noutput_items - produced);
            } else if (read < ninput_items[0]) {
                read += take(static_cast<const gr_complex*>(input_items[0]), read, ninput_items[0]);
                if (d_stream.full()) {
                    release(produced);
                }
            } else if (!d_end.ends_after(read)) {
                break;
            } else if (d_stream.size() > 0) {
                release(produced);
            } else {
                d_stream.advance(true);
                finished = true;
            }
        }
        d_end.consume(read, finished);
        return produced;
    }

private:
    //! Pushes what fits. Its tags go ahead, to the places that their samples will have.
    int take(const gr_complex* in, int first, int last)
    {
        const int taken = d_stream.push(in + first, last - first);
        get_tags_in_window(d_tags, 0, first, first + taken);
        for (const tag_t& tag : d_tags) {
            add_item_tag(0, tag);
        }
        return taken;
    }

    //! Announces the segment's estimate, if it has one, and starts to send its samples.
    void release(int produced)
    {
        d_unsent = d_stream.size();
        d_segment.assign(d_stream.samples(), d_stream.samples() + d_unsent);
        if (d_stream.solve()) {
            announce(d_stream.latest(), produced);
        }
        d_stream.advance(false);
    }

    void announce(const subspace_estimate& found, int produced)
    {
        add_item_tag(0, nitems_written(0) + produced, constellation_taps_key(),
                     matrices_to_pmt(found.taps));
        pmt::pmt_t facts = pmt::make_dict();
        facts = pmt::dict_add(facts, pmt::mp("start"), pmt::from_uint64(found.start));
        facts =
            pmt::dict_add(facts, pmt::mp("noise_variance"), pmt::from_double(found.noise_variance));
        message_port_pub(
            d_port, pmt::cons(facts, pmt::init_c32vector(found.channel.size(), found.channel)));
    }

    int send(gr_complex* out, int room)
    {
        const int count = std::min(room, d_unsent);
        std::copy_n(d_segment.end() - d_unsent, count, out);
        d_unsent -= count;
        return count;
    }

    fair_mutex d_mutex;
    dsp::subspace_estimator d_stream;
    std::vector<gr_complex> d_segment; //!< a copy, since estimate() may move the stream on
    int d_unsent = 0;                  //!< of d_segment
    pmt::pmt_t d_port = pmt::mp("channel");
    stream_end d_end{*this};
    std::vector<tag_t> d_tags;
};

} // namespace

subspace_estimator_cc::sptr subspace_estimator_cc::make(const polynomial_matrix& precoder,
                                                        int channel_order,
                                                        const subspace_options& options)
{
    return gnuradio::make_block_sptr<subspace_estimator_impl>(
        dsp::subspace_model(precoder, channel_order, options));
}

} // namespace gr::ppmeq
