// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/constellation_taps_pmt.h"
#include "blocks/dfe_block.h"
#include "blocks/messages.h"
#include "dsp/core/antennas.h"
#include "dsp/dfe/constellation/constellation_dfe.h"

#include <gnuradio/ppmeq/constellation_dfe.h>

namespace gr::ppmeq
{
namespace
{

template <class T>
class constellation_dfe_impl final
    : public dfe_block<constellation_dfe<T>, T, dsp::constellation_dfe, T>
{
    using base = dfe_block<constellation_dfe<T>, T, dsp::constellation_dfe, T>;
    using base::d_dfe;

public:
    constellation_dfe_impl(dsp::constellation_dfe&& dfe,
                           const std::string& training_tag,
                           int antennas)
        : gr::block(typed_name<T>("constellation_dfe_", "b"),
                    streams<T>(antennas),
                    io_signature::makev(1, 2, {1, sizeof(T)})),
          base(std::move(dfe), training_tag, antennas),
          d_antennas(antennas),
          d_interleaved(antennas > 1 ? dsp::constellation_dfe::least_room : 0)
    {
        this->set_output_multiple(d_dfe->symbols_per_step());
    }

    void set_algorithm(const std::string& algorithm) override { d_dfe->set_algorithm(algorithm); }

    void set_tracking_step_size(float step_size) override
    {
        d_dfe->set_tracking_step_size(step_size);
    }

private:
    int push(dsp::constellation_dfe& dfe,
             const gr_vector_const_void_star& inputs,
             int first,
             int count) override
    {
        if (d_antennas == 1) {
            return base::push(dfe, inputs, first, count);
        }
        count = std::min<int>(count, d_interleaved.size() / d_antennas);
        dsp::interleave(inputs, first, count, d_interleaved.data());
        return dfe.push(as_floats(d_interleaved.data()), count * d_antennas) / d_antennas;
    }

    void act_on(dsp::constellation_dfe& dfe, const tag_t& tag) override
    {
        if (!pmt::eq(tag.key, constellation_taps_key())) {
            return;
        }
        try {
            constellation_dfe_taps taps = dfe.taps();
            matrices_from_pmt(tag.value, taps);
            dfe.set_taps(taps);
        } catch (const std::exception& error) {
            log_warning(this->d_logger,
                        std::string("ignored a constellation_taps tag: ") + error.what());
        }
    }

    int
    decide(dsp::constellation_dfe& dfe, int first, int steps, gr_vector_void_star& outputs) override
    {
        return dfe.run(steps, static_cast<uint8_t*>(outputs[0]) + first,
                       base::template output<float>(outputs, 1, first * rails_of<T>));
    }

    int d_antennas;
    std::vector<T> d_interleaved;
};

} // namespace

template <class T>
typename constellation_dfe<T>::sptr
constellation_dfe<T>::make(const constellation_dfe_taps& taps,
                           const constellation_dfe_options& options)
{
    return gnuradio::make_block_sptr<constellation_dfe_impl<T>>(
        dsp::constellation_dfe(taps, options, rails_of<T>), options.training_start_tag,
        dsp::check_antennas(options.num_antennas, taps.samples_per_block,
                            "the samples_per_block of taps"));
}

template class constellation_dfe<float>;
template class constellation_dfe<gr_complex>;

} // namespace gr::ppmeq
