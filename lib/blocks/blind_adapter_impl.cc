// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/fair_mutex.h"
#include "blocks/sample_types.h"
#include "blocks/tags.h"
#include "dsp/blind/adapter.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/ppmeq/blind_adapter.h>

namespace gr::ppmeq
{
namespace
{

template <class T>
class blind_adapter_impl : public blind_adapter<T>
{
public:
    explicit blind_adapter_impl(dsp::blind_adapter adapter)
        : gr::sync_decimator(typed_name<T>("blind_adapter_", "f"),
                             io_signature::make(1, 1, sizeof(T)),
                             io_signature::make(1, 1, sizeof(float)),
                             adapter.sps()),
          d_adapter(std::move(adapter))
    {
        this->set_tag_propagation_policy(gr::block::TPP_DONT);
    }

    void set_step_size(float step_size) override
    {
        const lock guard(d_mutex);
        d_adapter.set_step_size(step_size);
    }

    float skewness() override
    {
        const lock guard(d_mutex);
        return d_adapter.skewness();
    }

    std::vector<gr_complex> taps() override
    {
        const lock guard(d_mutex);
        return d_adapter.taps();
    }

    void equalize(const T* samples, size_t chips, float* out) override
    {
        const lock guard(d_mutex);
        d_adapter.process(as_floats(samples), chips, out);
    }

    int work(int noutput_items,
             gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override
    {
        const int sps = d_adapter.sps();
        equalize(static_cast<const T*>(input_items[0]), noutput_items,
                 static_cast<float*>(output_items[0]));
        this->get_tags_in_window(d_tags, 0, 0, noutput_items * sps);
        for (const tag_t& tag : d_tags) {
            this->add_item_tag(0, moved_tag(tag, tag.offset / sps, 1, sps));
        }
        return noutput_items;
    }

private:
    fair_mutex d_mutex;
    dsp::blind_adapter d_adapter;
    std::vector<tag_t> d_tags;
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
