// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/messages.h"
#include "blocks/sample_types.h"
#include "blocks/step_block.h"
#include "dsp/alphabet/ppm_mapping.h"

#include <gnuradio/ppmeq/ppm_modulator.h>

#include <atomic>

namespace gr::ppmeq
{
namespace
{

template <class T>
class ppm_modulator_impl : public step_block<ppm_modulator<T>>
{
public:
    explicit ppm_modulator_impl(const dsp::symbol_modulator<T>& mapping)
        : gr::sync_interpolator(typed_name<T>("ppm_modulator_b"),
                                streams<uint8_t>(),
                                streams<T>(),
                                mapping.samples_per_symbol()),
          d_mapping(mapping)
    {
        this->set_step(1, mapping.samples_per_symbol());
    }

    void modulate(const uint8_t* symbols, size_t count, T* samples) override
    {
        const int stray = d_mapping.modulate(symbols, count, samples);
        if (stray >= 0 && !d_warned.exchange(true)) {
            log_warning(this->d_logger,
                        std::to_string(stray) +
                            " is not below the order; such bytes are sent as silence");
        }
    }

    int work(int noutput_items,
             gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override
    {
        const int count = noutput_items / d_mapping.samples_per_symbol();
        modulate(static_cast<const uint8_t*>(input_items[0]), count,
                 static_cast<T*>(output_items[0]));
        this->pass_tags(count);
        return noutput_items;
    }

private:
    dsp::symbol_modulator<T> d_mapping;
    std::atomic<bool> d_warned = false;
};

} // namespace

template <class T>
typename ppm_modulator<T>::sptr ppm_modulator<T>::make(int order, int sps)
{
    return make(order, sps, std::nullopt);
}

template <class T>
typename ppm_modulator<T>::sptr
ppm_modulator<T>::make(int order, int sps, const std::optional<signal_matrix>& signal_set)
{
    return gnuradio::make_block_sptr<ppm_modulator_impl<T>>(
        dsp::symbol_modulator<T>(order, sps, signal_set));
}

template class ppm_modulator<float>;
template class ppm_modulator<gr_complex>;

} // namespace gr::ppmeq
