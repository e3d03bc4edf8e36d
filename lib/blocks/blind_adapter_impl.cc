// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/guarded.h"
#include "blocks/sample_types.h"
#include "blocks/step_block.h"
#include "dsp/blind/adapter.h"

#include <gnuradio/ppmeq/blind_adapter.h>

namespace gr::ppmeq
{
namespace
{

template <class T>
class blind_adapter_impl : public step_block<blind_adapter<T>>
{
public:
    explicit blind_adapter_impl(dsp::blind_adapter adapter)
        : gr::sync_decimator(
              typed_name<T>("blind_adapter_", "f"), streams<T>(), streams<float>(), adapter.sps()),
          d_adapter(std::move(adapter))
    {
        this->set_step(d_adapter->sps(), 1);
    }

    void set_step_size(float step_size) override { d_adapter->set_step_size(step_size); }

    float skewness() override { return d_adapter->skewness(); }

    std::vector<gr_complex> taps() override { return d_adapter->taps(); }

    void equalize(const T* samples, size_t chips, float* out) override
    {
        d_adapter->process(as_floats(samples), chips, out);
    }

    int work(int noutput_items,
             gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override
    {
        equalize(static_cast<const T*>(input_items[0]), noutput_items,
                 static_cast<float*>(output_items[0]));
        this->pass_tags(noutput_items);
        return noutput_items;
    }

private:
    guarded<dsp::blind_adapter> d_adapter;
};

} // namespace

template <class T>
typename blind_adapter<T>::sptr blind_adapter<T>::make(const blind_adapter_options& options)
{
    return gnuradio::make_block_sptr<blind_adapter_impl<T>>(
        dsp::blind_adapter(options, rails_of<T>));
}

template class blind_adapter<float>;
template class blind_adapter<gr_complex>;

} // namespace gr::ppmeq
