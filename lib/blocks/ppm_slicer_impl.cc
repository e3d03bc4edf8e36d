// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/sample_types.h"
#include "blocks/step_block.h"
#include "dsp/alphabet/ppm_mapping.h"

#include <gnuradio/ppmeq/ppm_slicer.h>

#include <algorithm>
#include <limits>

namespace gr::ppmeq
{
namespace
{

template <class T>
class ppm_slicer_impl : public step_block<ppm_slicer<T>>
{
public:
    explicit ppm_slicer_impl(const dsp::symbol_slicer<T>& mapping)
        : gr::sync_decimator(typed_name<T>("ppm_slicer_", "b"),
                             streams<T>(),
                             streams<uint8_t>(),
                             mapping.samples_per_symbol()),
          d_mapping(mapping)
    {
        this->set_step(mapping.samples_per_symbol(), 1);
    }

    void slice(const T* samples, size_t count, uint8_t* symbols) override
    {
        d_mapping.slice(samples, count, symbols);
    }

    // The decimator's own product overflows with long symbols, and work() then runs with no input.
    void forecast(int noutput_items, gr_vector_int& required) override
    {
        const int64_t samples = int64_t{noutput_items} * d_mapping.samples_per_symbol();
        required[0] = static_cast<int>(std::min<int64_t>(samples, std::numeric_limits<int>::max()));
    }

    int work(int noutput_items,
             gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override
    {
        slice(static_cast<const T*>(input_items[0]), noutput_items,
              static_cast<uint8_t*>(output_items[0]));
        this->pass_tags(noutput_items);
        return noutput_items;
    }

private:
    dsp::symbol_slicer<T> d_mapping;
};

} // namespace

template <class T>
typename ppm_slicer<T>::sptr ppm_slicer<T>::make(int order, int sps, bool coherent)
{
    return make(order, sps, coherent, std::nullopt);
}

template <class T>
typename ppm_slicer<T>::sptr ppm_slicer<T>::make(int order,
                                                 int sps,
                                                 bool coherent,
                                                 const std::optional<signal_matrix>& signal_set)
{
    return gnuradio::make_block_sptr<ppm_slicer_impl<T>>(
        dsp::symbol_slicer<T>(order, sps, coherent, signal_set));
}

template class ppm_slicer<float>;
template class ppm_slicer<gr_complex>;

} // namespace gr::ppmeq
