// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/dfe_block.h"
#include "blocks/messages.h"
#include "dsp/core/checks.h"
#include "dsp/dfe/ppm/block_dfe.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/ppmeq/block_dfe.h>

namespace gr::ppmeq
{
namespace
{

template <class T>
class block_dfe_impl final : public dfe_block<block_dfe, T, dsp::block_dfe>
{
    using base = dfe_block<block_dfe, T, dsp::block_dfe>;
    using base::d_dfe;
    using base::d_mutex;

public:
    block_dfe_impl(const block_dfe_options& options, dsp::block_dfe&& dfe, int samples)
        : gr::block(typed_name<T>("block_dfe_", "b"),
                    io_signature::make(1, 1, sizeof(T)),
                    output_signature(options)),
          base(std::move(dfe), options.training_start_tag, samples, 1, 1),
          d_forward(options.num_taps_forward),
          d_taps_key(key_or_none(options.taps_tag))
    {
        if (options.training_start_tag.empty()) {
            d_dfe.control().start_training();
        }
        // The scheduler sizes the input buffer by this. With its default, waking threads takes
        // longer than equalizing. Any number of symbols may still come out, so no latency is added.
        // Long filters get less, or the taps port would need too large a buffer.
        const int piece = std::min(1 << 15, (1 << 22) / d_forward);
        this->set_output_multiple(std::max(1, piece / samples));
        add_message_port(*this, this->d_logger, "taps",
                         [this](const pmt::pmt_t& message) { set_taps(taps_from_pmt(message)); });
    }

    void set_taps(const dfe_taps& taps) override
    {
        const lock guard(d_mutex);
        d_dfe.set_taps(taps);
    }

    dfe_taps taps() override
    {
        const lock guard(d_mutex);
        return d_dfe.taps();
    }

    void set_tracking_step_size(std::optional<float> step_size) override
    {
        const lock guard(d_mutex);
        d_dfe.control().set_tracking_step_size(step_size);
    }

    void set_forgetting_factor(std::optional<double> forgetting_factor) override
    {
        const lock guard(d_mutex);
        d_dfe.control().set_forgetting_factor(forgetting_factor);
    }

    dfe_state state() override
    {
        const lock guard(d_mutex);
        return d_dfe.control().state();
    }

    void equalize(const T* samples,
                  size_t count,
                  bool end,
                  std::vector<uint8_t>& symbols,
                  std::vector<float>* metrics) override
    {
        const lock guard(d_mutex);
        d_dfe.equalize(as_floats(samples), count, end, symbols, metrics);
    }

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

    void act_on(const tag_t& tag) override
    {
        if (pmt::eq(tag.key, d_taps_key)) {
            set_or_log(this->d_logger, "taps", [&] { d_dfe.set_taps(taps_from_pmt(tag.value)); });
        }
    }

    int decide(int first, int steps, gr_vector_void_star& outputs) override
    {
        const size_t order = d_dfe.order();
        const size_t columns = d_dfe.columns();
        const bool with_taps = outputs.size() > taps_port;
        const int count = with_taps ? 1 : steps;
        d_dfe.run(count, base::template output<uint8_t>(outputs, symbol_port, first),
                  base::template output<float>(outputs, metric_port, first * order),
                  base::template output<uint16_t>(outputs, state_port, first));
        T* taps = base::template output<T>(outputs, taps_port, first * columns * d_forward);
        for (size_t i = 0; with_taps && i < d_forward * columns; ++i) {
            const gr_complex tap = d_dfe.forward_tap(i / columns, i % columns);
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
    dsp::block_dfe dfe(options, rails_of<T>);
    const int samples = dfe.samples_per_symbol();
    return gnuradio::make_block_sptr<block_dfe_impl<T>>(options, std::move(dfe), samples);
}

template class block_dfe<float>;
template class block_dfe<gr_complex>;

} // namespace gr::ppmeq
