// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/guarded.h"
#include "blocks/messages.h"
#include "blocks/sample_types.h"
#include "dsp/precoding/tomlinson_harashima.h"

#include <gnuradio/ppmeq/tomlinson_harashima_modulo.h>
#include <gnuradio/ppmeq/tomlinson_harashima_precoder.h>

namespace gr::ppmeq
{
namespace
{

template <class T>
class precoder_impl final : public tomlinson_harashima_precoder<T>
{
public:
    precoder_impl(const std::vector<gr_complex>& channel, double modulus)
        : gr::sync_block(typed_name<T>(typed_name<T>("tomlinson_harashima_precoder_")),
                         streams<T>(),
                         streams<T>()),
          d_precoder(channel, modulus, rails_of<T>)
    {
        add_vector_port(*this, this->d_logger, "channel",
                        [this](const auto& taps) { this->set_channel(taps); });
    }

    void set_channel(const std::vector<gr_complex>& channel) override
    {
        d_precoder->set_channel(channel);
    }

    std::vector<gr_complex> channel() override { return d_precoder->channel(); }

    void encode(const T* symbols, size_t count, T* samples) override
    {
        d_precoder->run(as_floats(symbols), count, reinterpret_cast<float*>(samples));
    }

    void reset() override { d_precoder->reset(); }

    int work(int noutput_items,
             gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override
    {
        encode(static_cast<const T*>(input_items[0]), noutput_items,
               static_cast<T*>(output_items[0]));
        return noutput_items;
    }

private:
    guarded<dsp::tomlinson_harashima_precoder> d_precoder;
};

template <class T>
class modulo_impl final : public tomlinson_harashima_modulo<T>
{
public:
    modulo_impl(gr_complex first_tap, double modulus)
        : gr::sync_block(typed_name<T>(typed_name<T>("tomlinson_harashima_modulo_")),
                         streams<T>(),
                         streams<T>()),
          d_receiver(first_tap, modulus, rails_of<T>)
    {
    }

    void set_first_tap(gr_complex first_tap) override { d_receiver->set_first_tap(first_tap); }

    void decode(const T* samples, size_t count, T* symbols) override
    {
        d_receiver->run(as_floats(samples), count, reinterpret_cast<float*>(symbols));
    }

    int work(int noutput_items,
             gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override
    {
        decode(static_cast<const T*>(input_items[0]), noutput_items,
               static_cast<T*>(output_items[0]));
        return noutput_items;
    }

private:
    guarded<dsp::tomlinson_harashima_modulo> d_receiver;
};

} // namespace

template <class T>
typename tomlinson_harashima_precoder<T>::sptr
tomlinson_harashima_precoder<T>::make(const std::vector<gr_complex>& channel, double modulus)
{
    return gnuradio::make_block_sptr<precoder_impl<T>>(channel, modulus);
}

template <class T>
typename tomlinson_harashima_modulo<T>::sptr
tomlinson_harashima_modulo<T>::make(gr_complex first_tap, double modulus)
{
    return gnuradio::make_block_sptr<modulo_impl<T>>(first_tap, modulus);
}

template class tomlinson_harashima_precoder<float>;
template class tomlinson_harashima_precoder<gr_complex>;
template class tomlinson_harashima_modulo<float>;
template class tomlinson_harashima_modulo<gr_complex>;

} // namespace gr::ppmeq
