// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/fair_mutex.h"
#include "blocks/messages.h"
#include "blocks/tags.h"
#include "dsp/dfe/ppm/soft_bits.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/ppmeq/block_dfe.h>
#include <gnuradio/ppmeq/soft_bits.h>

namespace gr::ppmeq
{
namespace
{

class soft_bits_impl : public soft_bits_ff
{
public:
    soft_bits_impl(dsp::soft_bits ratios, const std::string& taps_tag)
        : gr::sync_interpolator(
              "soft_bits_ff",
              io_signature::make(1, 1, ratios.order() * static_cast<int>(sizeof(float))),
              io_signature::make(1, 1, sizeof(float)),
              ratios.bits()),
          d_ratios(std::move(ratios)),
          d_taps_key(key_or_none(taps_tag))
    {
        set_tag_propagation_policy(TPP_DONT);
        add_message_port(*this, d_logger, "taps",
                         [this](const pmt::pmt_t& message) { set_taps(taps_from_pmt(message)); });
    }

    void set_scale(float scale) override
    {
        const lock guard(d_mutex);
        d_ratios.set_scale(scale);
    }

    void set_taps(const std::optional<dfe_taps>& taps) override
    {
        const lock guard(d_mutex);
        d_ratios.set_taps(taps);
    }

    void convert(const float* metrics, size_t count, float* ratios) override
    {
        const lock guard(d_mutex);
        d_ratios.convert(metrics, count, ratios);
    }

    void reset() override
    {
        const lock guard(d_mutex);
        d_ratios.reset();
    }

    int work(int noutput_items,
             gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override
    {
        const lock guard(d_mutex);
        const auto* in = static_cast<const float*>(input_items[0]);
        auto* out = static_cast<float*>(output_items[0]);
        const int bits = d_ratios.bits();
        size_t done = 0;
        const auto convert_up_to = [&](size_t symbol) {
            d_ratios.convert(in + done * d_ratios.order(), symbol - done, out + done * bits);
            done = symbol;
        };
        get_tags_in_window(d_tags, 0, 0, noutput_items / bits);
        for (const tag_t& tag : d_tags) {
            if (pmt::eq(tag.key, d_taps_key)) {
                convert_up_to(tag.offset - nitems_read(0));
                set_or_log(d_logger, "taps", [&] { d_ratios.set_taps(taps_from_pmt(tag.value)); });
            }
            add_item_tag(0, moved_tag(tag, tag.offset * bits, bits, 1));
        }
        convert_up_to(noutput_items / bits);
        return noutput_items;
    }

private:
    fair_mutex d_mutex;
    dsp::soft_bits d_ratios;
    pmt::pmt_t d_taps_key;
    std::vector<tag_t> d_tags;
};

} // namespace

soft_bits_ff::sptr soft_bits_ff::make(const soft_bits_options& options)
{
    return gnuradio::make_block_sptr<soft_bits_impl>(dsp::soft_bits(options), options.taps_tag);
}

} // namespace gr::ppmeq
