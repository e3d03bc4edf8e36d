// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/dfe_block.h"
#include "blocks/large_input_block.h"
#include "blocks/messages.h"
#include "dsp/core/checks.h"
#include "dsp/dfe/ppm/block_dfe.h"

#include <gnuradio/ppmeq/block_dfe.h>

namespace gr::ppmeq
{
namespace
{

template <class T>
class block_dfe_impl final : public dfe_block<block_dfe<T>, T, dsp::block_dfe>,
                             public large_input_block
{
    using base = dfe_block<block_dfe<T>, T, dsp::block_dfe>;
    using base::d_dfe;

public:
    block_dfe_impl(const block_dfe_options& options, dsp::block_dfe&& dfe)
        : gr::block(typed_name<T>("block_dfe_", "b"), streams<T>(), output_signature(options)),
          base(std::move(dfe), options.training_start_tag),
          d_forward(options.num_taps_forward),
          d_taps_key(key_or_none(options.taps_tag))
    {
        if (options.training_start_tag.empty()) {
            d_dfe->control().start_training();
        }
        // Long filters get a smaller buffer, or that of the taps port would be too large.
        ask_for_buffer(1, d_dfe->samples_per_step(), std::min(1 << 15, (1 << 22) / d_forward));
        add_message_port(*this, this->d_logger, "taps", [this](const pmt::pmt_t& message) {
            this->set_taps(taps_from_pmt(message));
        });
    }

    void set_tracking_step_size(std::optional<float> step_size) override
    {
        d_dfe->control().set_tracking_step_size(step_size);
    }

    void set_forgetting_factor(std::optional<double> forgetting_factor) override
    {
        d_dfe->control().set_forgetting_factor(forgetting_factor);
    }

    dfe_state state() override { return d_dfe->control().state(); }

private:
    enum port { symbol_port, metric_port, taps_port, state_port };

    static io_signature::sptr output_signature(const block_dfe_options& options)
    {
        const int sample = sizeof(T);
        const int columns = dsp::selection_length(options.order, options.signal_set);
        return io_signature::makev(1, 4,
                                   {1, options.order * static_cast<int>(sizeof(float)),
                                    options.num_taps_forward * columns * sample, sizeof(uint16_t)});
    }

    void act_on(dsp::block_dfe& dfe, const tag_t& tag) override
    {
        if (pmt::eq(tag.key, d_taps_key)) {
            set_or_log(this->d_logger, "taps", [&] { dfe.set_taps(taps_from_pmt(tag.value)); });
        }
    }

    int decide(dsp::block_dfe& dfe, int first, int steps, gr_vector_void_star& outputs) override
    {
        const size_t order = dfe.order();
        const size_t columns = dfe.columns();
        const bool with_taps = outputs.size() > taps_port;
        const int count = with_taps ? 1 : steps;
        dfe.run(count, base::template output<uint8_t>(outputs, symbol_port, first),
                base::template output<float>(outputs, metric_port, first * order),
                base::template output<uint16_t>(outputs, state_port, first));
        T* taps = base::template output<T>(outputs, taps_port, first * columns * d_forward);
        for (size_t i = 0; with_taps && i < d_forward * columns; ++i) {
            const gr_complex tap = dfe.forward_tap(i / columns, i % columns);
            if constexpr (rails_of<T> == 1) {
                taps[i] = tap.real();
            } else {
                taps[i] = tap;
            }
        }
        return count;
    }

    int d_forward;
    pmt::pmt_t d_taps_key;
};

} // namespace

template <class T>
typename block_dfe<T>::sptr block_dfe<T>::make(const block_dfe_options& options)
{
    // The equalizer is made first: it checks the sizes that the port signature is made from.
    return gnuradio::make_block_sptr<block_dfe_impl<T>>(options,
                                                        dsp::block_dfe(options, rails_of<T>));
}

template class block_dfe<float>;
template class block_dfe<gr_complex>;

} // namespace gr::ppmeq
