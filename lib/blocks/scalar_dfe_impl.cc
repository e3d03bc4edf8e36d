// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/dfe_block.h"
#include "dsp/dfe/scalar/scalar_dfe.h"

#include <gnuradio/ppmeq/scalar_dfe.h>

namespace gr::ppmeq
{
namespace
{

template <class T>
class scalar_dfe_impl final : public dfe_block<scalar_dfe<T>, T, dsp::scalar::scalar_dfe>
{
    using base = dfe_block<scalar_dfe<T>, T, dsp::scalar::scalar_dfe>;
    using base::d_dfe;

public:
    scalar_dfe_impl(const scalar_dfe_options& options, dsp::scalar::scalar_dfe&& dfe)
        : gr::block(typed_name<T>("scalar_dfe_", "b"),
                    streams<T>(),
                    io_signature::makev(1, 2, {1, dfe.order() * static_cast<int>(sizeof(float))})),
          base(std::move(dfe), options.training_start_tag),
          d_options(options)
    {
        d_options.delay = d_dfe->delay();
        if (options.training_start_tag.empty()) {
            d_dfe->control().start_training();
        }
    }

    const scalar_dfe_options& options() const override { return d_options; }

    void set_algorithm(const std::string& algorithm) override
    {
        d_dfe->control().set_algorithm(algorithm);
    }

    void set_tracking_step_size(std::optional<float> step_size) override
    {
        d_dfe->control().set_tracking_step_size(step_size);
    }

private:
    int decide(dsp::scalar::scalar_dfe& dfe,
               int first,
               int steps,
               gr_vector_void_star& outputs) override
    {
        for (size_t port = 0; dfe.control().switched() && port < outputs.size(); ++port) {
            this->add_item_tag(port, this->nitems_written(port) + first, d_switch_key, pmt::PMT_T);
        }
        return dfe.run(steps, static_cast<uint8_t*>(outputs[0]) + first,
                       base::template output<float>(outputs, 1, first * dfe.order()));
    }

    scalar_dfe_options d_options;
    pmt::pmt_t d_switch_key = pmt::mp("equalizer_switch");
};

} // namespace

template <class T>
typename scalar_dfe<T>::sptr scalar_dfe<T>::make(const scalar_dfe_options& options)
{
    return gnuradio::make_block_sptr<scalar_dfe_impl<T>>(
        options, dsp::scalar::scalar_dfe(options, rails_of<T>));
}

template class scalar_dfe<float>;
template class scalar_dfe<gr_complex>;

} // namespace gr::ppmeq
