// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/guarded.h"
#include "blocks/segment_block.h"
#include "dsp/blind/acquiring_dfe.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/ppmeq/acquiring_dfe.h>

namespace gr::ppmeq
{
namespace
{

class acquiring_dfe_impl : public segment_block<acquiring_dfe_cb, uint8_t>
{
public:
    acquiring_dfe_impl(acquiring_dfe_solver solver, const acquiring_dfe_options& options)
        : gr::block("acquiring_dfe_cb",
                    io_signature::make(1, 1, sizeof(gr_complex)),
                    io_signature::make(1, 1, 1)),
          d_dfe(std::move(solver), options)
    {
        set_step(options.samples_per_block, options.symbols_per_block);
        d_length = static_cast<size_t>(options.num_blocks) * options.samples_per_block;
    }

    bool locked() override { return d_dfe->locked(); }
    void set_tracking_step_size(float step) override { d_dfe->set_tracking_step_size(step); }

    std::vector<uint8_t> equalize(const gr_complex* samples, size_t count, bool end) override
    {
        std::vector<uint8_t> symbols;
        for_each_segment(samples, count, end, [&](const segment& part, bool last) {
            d_dfe->decide(part, last, symbols);
        });
        return symbols;
    }

private:
    void convert(const segment& samples,
                 bool end,
                 std::vector<uint8_t>& out,
                 uint64_t /*offset*/) override
    {
        d_dfe->decide(samples, end, out);
    }

    guarded<dsp::acquiring_dfe> d_dfe;
};

} // namespace

acquiring_dfe_cb::sptr acquiring_dfe_cb::make(acquiring_dfe_solver solver,
                                              const acquiring_dfe_options& options)
{
    return gnuradio::make_block_sptr<acquiring_dfe_impl>(std::move(solver), options);
}

} // namespace gr::ppmeq
