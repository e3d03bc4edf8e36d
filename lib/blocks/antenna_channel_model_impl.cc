// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/guarded.h"
#include "blocks/messages.h"
#include "blocks/sample_types.h"
#include "blocks/step_block.h"
#include "dsp/core/antennas.h"
#include "dsp/core/checks.h"
#include "dsp/precoding/antenna_channel_model.h"

#include <gnuradio/ppmeq/antenna_channel_model.h>

namespace gr::ppmeq
{
namespace
{

constexpr int batch = 512; // samples per antenna

template <class T>
class antenna_channel_model_impl final : public step_block<antenna_channel_model<T>>
{
public:
    antenna_channel_model_impl(dsp::antenna_channel_model channel, int inputs, int outputs)
        : gr::sync_block(typed_name<T>(typed_name<T>("antenna_channel_model_")),
                         streams<T>(inputs),
                         streams<T>(outputs)),
          d_channel(std::move(channel)),
          d_inputs(inputs),
          d_outputs(outputs),
          d_sent(batch * inputs),
          d_received(batch * outputs)
    {
        this->set_step(1, 1, inputs);
        add_vector_port(*this, this->d_logger, "channel", [this](const auto& values) {
            this->set_channel({d_outputs, d_inputs, values});
        });
    }

    void set_channel(const polynomial_matrix& channel) override { d_channel->set_taps(channel); }

    polynomial_matrix channel() override { return d_channel->taps(); }

    void set_noise_variance(double noise_variance) override
    {
        d_channel->set_noise_variance(noise_variance);
    }

    double noise_variance() override { return d_channel->noise_variance(); }

    std::vector<T> propagate(const T* samples, size_t count) override
    {
        if (count % d_inputs != 0) {
            dsp::refuse("samples must hold as many for each of ", d_inputs, " antennas");
        }
        std::vector<T> received(count / d_inputs * d_outputs);
        pass(samples, count / d_inputs, received.data());
        return received;
    }

    int work(int noutput_items,
             gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override
    {
        for (int first = 0; first < noutput_items; first += batch) {
            const int count = std::min(batch, noutput_items - first);
            dsp::interleave(input_items, first, count, d_sent.data());
            pass(d_sent.data(), count, d_received.data());
            dsp::deinterleave(d_received.data(), first, count, output_items);
        }
        this->pass_tags(noutput_items);
        return noutput_items;
    }

private:
    void pass(const T* sent, size_t count, T* received)
    {
        d_channel->pass(as_floats(sent), count, reinterpret_cast<float*>(received));
    }

    guarded<dsp::antenna_channel_model> d_channel;
    int d_inputs, d_outputs;
    std::vector<T> d_sent, d_received;
};

} // namespace

template <class T>
typename antenna_channel_model<T>::sptr antenna_channel_model<T>::make(
    const polynomial_matrix& channel, double noise_variance, uint64_t seed)
{
    return gnuradio::make_block_sptr<antenna_channel_model_impl<T>>(
        dsp::antenna_channel_model(channel, noise_variance, seed, rails_of<T>), channel.columns,
        channel.rows);
}

template class antenna_channel_model<float>;
template class antenna_channel_model<gr_complex>;

} // namespace gr::ppmeq
