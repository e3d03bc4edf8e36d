// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/guarded.h"
#include "blocks/messages.h"
#include "blocks/sample_types.h"
#include "blocks/step_block.h"
#include "dsp/dfe/ppm/soft_bits.h"

#include <gnuradio/ppmeq/block_dfe.h>
#include <gnuradio/ppmeq/soft_bits.h>

namespace gr::ppmeq
{
namespace
{

class soft_bits_impl : public step_block<soft_bits_ff>
{
public:
    soft_bits_impl(dsp::soft_bits ratios, const std::string& taps_tag)
        : gr::sync_interpolator(
              "soft_bits_ff",
              io_signature::make(1, 1, ratios.order() * static_cast<int>(sizeof(float))),
              streams<float>(),
              ratios.bits()),
          d_ratios(std::move(ratios)),
          d_taps_key(key_or_none(taps_tag))
    {
        set_step(1, d_ratios->bits());
        add_message_port(*this, d_logger, "taps",
                         [this](const pmt::pmt_t& message) { set_taps(taps_from_pmt(message)); });
    }

    void set_scale(float scale) override { d_ratios->set_scale(scale); }

    void set_taps(const std::optional<dfe_taps>& taps) override { d_ratios->set_taps(taps); }

    void convert(const float* metrics, size_t count, float* ratios) override
    {
        d_ratios->convert(metrics, count, ratios);
    }

    void reset() override { d_ratios->reset(); }

    int work(int noutput_items,
             gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override
    {
        const auto ratios = d_ratios.hold();
        const auto* in = static_cast<const float*>(input_items[0]);
        auto* out = static_cast<float*>(output_items[0]);
        const int bits = ratios->bits();
        size_t done = 0;
        const auto convert_up_to = [&](size_t symbol) {
            ratios->convert(in + done * ratios->order(), symbol - done, out + done * bits);
            done = symbol;
        };
        for (const tag_t& tag : input_tags(0, noutput_items / bits)) {
            if (pmt::eq(tag.key, d_taps_key)) {
                convert_up_to(tag.offset - nitems_read(0));
                set_or_log(d_logger, "taps", [&] { ratios->set_taps(taps_from_pmt(tag.value)); });
            }
            pass_tag(tag, origin_at());
        }
        convert_up_to(noutput_items / bits);
        return noutput_items;
    }

private:
    guarded<dsp::soft_bits> d_ratios;
    pmt::pmt_t d_taps_key;
};

} // namespace

soft_bits_ff::sptr soft_bits_ff::make(const soft_bits_options& options)
{
    return gnuradio::make_block_sptr<soft_bits_impl>(dsp::soft_bits(options), options.taps_tag);
}

} // namespace gr::ppmeq
