// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/constellation_taps_pmt.h"
#include "blocks/dfe_block.h"
#include "blocks/messages.h"
#include "dsp/core/antennas.h"
#include "dsp/dfe/constellation/constellation_dfe.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/ppmeq/constellation_dfe.h>

namespace gr::ppmeq
{
namespace
{

//! It holds its own settings, where the other DFEs' streams have an object for them.
struct stream : dsp::constellation_dfe {
    using constellation_dfe::constellation_dfe;
    constellation_dfe& control() { return *this; }
};

template <class T>
class constellation_dfe_impl final : public dfe_block<constellation_dfe, T, stream>
{
    using base = dfe_block<constellation_dfe, T, stream>;
    using base::d_dfe;
    using base::d_mutex;

public:
    constellation_dfe_impl(stream&& dfe,
                           const constellation_dfe_taps& sizes,
                           const std::string& training_tag,
                           int antennas)
        : gr::block(typed_name<T>("constellation_dfe_", "b"),
                    io_signature::make(antennas, antennas, sizeof(T)),
                    io_signature::makev(1, 2, {1, sizeof(T)})),
          base(std::move(dfe),
               training_tag,
               sizes.samples_per_block,
               sizes.symbols_per_block,
               antennas),
          d_antennas(antennas),
          d_interleaved(antennas > 1 ? dsp::constellation_dfe::least_room : 0)
    {
        this->set_output_multiple(d_dfe.symbols_per_block());
    }

    void set_taps(const constellation_dfe_taps& taps) override
    {
        const lock guard(d_mutex);
        d_dfe.set_taps(taps);
    }

    constellation_dfe_taps taps() override
    {
        const lock guard(d_mutex);
        return d_dfe.taps();
    }

    void set_algorithm(const std::string& algorithm) override
    {
        const lock guard(d_mutex);
        d_dfe.set_algorithm(algorithm);
    }

    void set_tracking_step_size(float step_size) override
    {
        const lock guard(d_mutex);
        d_dfe.set_tracking_step_size(step_size);
    }

    void equalize(const T* samples,
                  size_t count,
                  bool end,
                  std::vector<uint8_t>& symbols,
                  std::vector<T>* soft) override
    {
        if (count % d_antennas != 0) {
            dsp::refuse("samples must hold as many for each of ", d_antennas, " antennas");
        }
        const lock guard(d_mutex);
        const auto drain = [&] {
            const size_t more = static_cast<size_t>(d_dfe.ready()) * d_dfe.symbols_per_block();
            symbols.resize(symbols.size() + more);
            T* values = nullptr;
            if (soft != nullptr) {
                soft->resize(soft->size() + more);
                values = soft->data() + soft->size() - more;
            }
            d_dfe.run(d_dfe.ready(), symbols.data() + symbols.size() - more,
                      reinterpret_cast<float*>(values));
        };
        for (size_t done = 0; done < count; drain()) {
            done += d_dfe.push(as_floats(samples + done), count - done);
        }
        if (end) {
            d_dfe.finish();
            drain();
            d_dfe.restart();
        }
    }

private:
    int push(const gr_vector_const_void_star& inputs, int first, int count) override
    {
        if (d_antennas == 1) {
            return base::push(inputs, first, count);
        }
        count = std::min<int>(count, d_interleaved.size() / d_antennas);
        dsp::interleave(inputs, first, count, d_interleaved.data());
        return d_dfe.push(as_floats(d_interleaved.data()), count * d_antennas) / d_antennas;
    }

    void act_on(const tag_t& tag) override
    {
        if (!pmt::eq(tag.key, constellation_taps_key())) {
            return;
        }
        try {
            constellation_dfe_taps taps = d_dfe.taps();
            matrices_from_pmt(tag.value, taps);
            d_dfe.set_taps(taps);
        } catch (const std::exception& error) {
            log_warning(this->d_logger,
                        std::string("ignored a constellation_taps tag: ") + error.what());
        }
    }

    int decide(int first, int steps, gr_vector_void_star& outputs) override
    {
        d_dfe.run(steps, static_cast<uint8_t*>(outputs[0]) + first,
                  base::template output<float>(outputs, 1, first * rails_of<T>));
        return steps;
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
        stream(taps, options, rails_of<T>), taps, options.training_start_tag,
        dsp::check_antennas(options.num_antennas, taps.samples_per_block,
                            "the samples_per_block of taps"));
}

template class constellation_dfe<float>;
template class constellation_dfe<gr_complex>;

} // namespace gr::ppmeq
