// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/constellation_taps_pmt.h"
#include "blocks/segment_block.h"
#include "dsp/blind/subspace_solver.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/ppmeq/subspace_estimator.h>

namespace gr::ppmeq
{
namespace
{

class subspace_estimator_impl : public segment_block<subspace_estimator_cc, gr_complex>
{
public:
    explicit subspace_estimator_impl(dsp::subspace_model model)
        : gr::block("subspace_estimator_cc",
                    io_signature::make(1, 1, sizeof(gr_complex)),
                    io_signature::make(1, 1, sizeof(gr_complex))),
          d_model(std::move(model))
    {
        set_step(1, 1);
        d_length = static_cast<size_t>(d_model.options.num_blocks) * d_model.samples();
        d_latest.channel.resize(d_model.order + 1);
        d_latest.taps = d_model.silent_taps();
        message_port_register_out(d_port);
    }

    subspace_estimate latest() override
    {
        const lock guard(d_mutex);
        return d_latest;
    }

    std::vector<subspace_estimate>
    estimate(const gr_complex* samples, size_t count, bool end) override
    {
        std::vector<subspace_estimate> estimates;
        for_each_segment(samples, count, end, [&](const segment& part, bool last) {
            if (solve(part, last)) {
                estimates.push_back(d_latest);
            }
        });
        return estimates;
    }

private:
    void convert(const segment& samples, bool end, segment& out, uint64_t offset) override
    {
        out = samples;
        if (!solve(samples, end)) {
            return;
        }
        const auto& [start, channel, noise_variance, taps] = d_latest;
        add_item_tag(0, offset, constellation_taps_key(), matrices_to_pmt(taps));
        pmt::pmt_t facts =
            pmt::dict_add(pmt::make_dict(), pmt::mp("start"), pmt::from_uint64(start));
        facts = pmt::dict_add(facts, pmt::mp("noise_variance"), pmt::from_double(noise_variance));
        message_port_pub(d_port, pmt::cons(facts, pmt::init_c32vector(channel.size(), channel)));
    }

    //! Whether there is a new estimate. The last segment is used only if the stream has had none.
    bool solve(const segment& samples, bool end)
    {
        const int blocks = static_cast<int>(samples.size()) / d_model.samples();
        const bool wanted = !end || (!d_solved && blocks >= d_model.least_blocks());
        const bool solved =
            wanted && solve_subspace(d_model, samples.data(), blocks, d_start, d_latest);
        d_solved = !end && (d_solved || solved);
        d_start = end ? 0 : d_start + samples.size();
        return solved;
    }

    dsp::subspace_model d_model;
    subspace_estimate d_latest;
    uint64_t d_start = 0;  //!< of the next segment
    bool d_solved = false; //!< in this stream
    pmt::pmt_t d_port = pmt::mp("channel");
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
