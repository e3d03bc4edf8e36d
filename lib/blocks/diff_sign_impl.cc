// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/guarded.h"
#include "dsp/alphabet/sign_coder.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/ppmeq/diff_sign_decoder.h>
#include <gnuradio/ppmeq/diff_sign_encoder.h>

namespace gr::ppmeq
{
namespace
{

using direction = dsp::sign_coder::direction;

template <class Interface>
class coder : public Interface
{
public:
    coder(int order, direction way) : d_coder(order, way) {}

    int work(int noutput_items,
             gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override
    {
        d_coder->run(static_cast<const uint8_t*>(input_items[0]), noutput_items,
                     static_cast<uint8_t*>(output_items[0]));
        return noutput_items;
    }

protected:
    std::vector<uint8_t> coded(std::vector<uint8_t> symbols)
    {
        d_coder->run(symbols.data(), symbols.size(), symbols.data());
        return symbols;
    }

private:
    guarded<dsp::sign_coder> d_coder;
};

io_signature::sptr bytes()
{
    return io_signature::make(1, 1, 1);
}

class encoder_impl : public coder<diff_sign_encoder_bb>
{
public:
    explicit encoder_impl(int order)
        : gr::sync_block("diff_sign_encoder_bb", bytes(), bytes()), coder(order, direction::encode)
    {
    }

    std::vector<uint8_t> encode(std::vector<uint8_t> symbols) override
    {
        return coded(std::move(symbols));
    }
};

class decoder_impl : public coder<diff_sign_decoder_bb>
{
public:
    explicit decoder_impl(int order)
        : gr::sync_block("diff_sign_decoder_bb", bytes(), bytes()), coder(order, direction::decode)
    {
    }

    std::vector<uint8_t> decode(std::vector<uint8_t> symbols) override
    {
        return coded(std::move(symbols));
    }
};

} // namespace

diff_sign_encoder_bb::sptr diff_sign_encoder_bb::make(int order)
{
    return gnuradio::make_block_sptr<encoder_impl>(order);
}

diff_sign_decoder_bb::sptr diff_sign_decoder_bb::make(int order)
{
    return gnuradio::make_block_sptr<decoder_impl>(order);
}

} // namespace gr::ppmeq
