// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/guarded.h"
#include "blocks/sample_types.h"
#include "dsp/alphabet/sign_coder.h"

#include <gnuradio/ppmeq/diff_sign_decoder.h>
#include <gnuradio/ppmeq/diff_sign_encoder.h>

namespace gr::ppmeq
{
namespace
{

using direction = dsp::sign_coder::direction;

template <class Interface>
class coder final : public Interface
{
public:
    coder(const char* name, int order, direction way)
        : gr::sync_block(name, streams<uint8_t>(), streams<uint8_t>()), d_coder(order, way)
    {
    }

    // Each interface declares just one of these, so neither can be marked as an override.
    // NOLINTBEGIN(*-override)
    std::vector<uint8_t> encode(std::vector<uint8_t> symbols) { return coded(std::move(symbols)); }
    std::vector<uint8_t> decode(std::vector<uint8_t> symbols) { return coded(std::move(symbols)); }
    // NOLINTEND(*-override)

    int work(int noutput_items,
             gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override
    {
        d_coder->run(static_cast<const uint8_t*>(input_items[0]), noutput_items,
                     static_cast<uint8_t*>(output_items[0]));
        return noutput_items;
    }

private:
    std::vector<uint8_t> coded(std::vector<uint8_t> symbols)
    {
        d_coder->run(symbols.data(), symbols.size(), symbols.data());
        return symbols;
    }

    guarded<dsp::sign_coder> d_coder;
};

} // namespace

diff_sign_encoder_bb::sptr diff_sign_encoder_bb::make(int order)
{
    return gnuradio::make_block_sptr<coder<diff_sign_encoder_bb>>("diff_sign_encoder_bb", order,
                                                                  direction::encode);
}

diff_sign_decoder_bb::sptr diff_sign_decoder_bb::make(int order)
{
    return gnuradio::make_block_sptr<coder<diff_sign_decoder_bb>>("diff_sign_decoder_bb", order,
                                                                  direction::decode);
}

} // namespace gr::ppmeq
