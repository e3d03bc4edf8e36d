// SPDX-License-Identifier: GPL-3.0-or-later
// The vector OFDM modulator and demodulator, and the prefix blocks.
#include "blocks/guarded.h"
#include "blocks/large_input_block.h"
#include "blocks/sample_types.h"
#include "blocks/step_block.h"
#include "dsp/core/checks.h"
#include "dsp/ofdm/symbol_transform.h"

#include <gnuradio/ppmeq/vector_ofdm_demodulator.h>
#include <gnuradio/ppmeq/vector_ofdm_modulator.h>
#include <gnuradio/ppmeq/vector_prefix_remover.h>
#include <gnuradio/ppmeq/vector_prefixer.h>

namespace gr::ppmeq
{
namespace
{

using direction = dsp::symbol_transform::direction;
using stages = dsp::symbol_transform::stages;
using values = std::vector<gr_complex>;

constexpr long output_buffer_bytes = 1 << 18;

//! Whole symbols in, whole symbols out.
template <class Interface>
class symbol_block final : public step_block<Interface>, public large_input_block
{
public:
    symbol_block(const char* name, dsp::symbol_transform transform)
        : gr::block(name, streams<gr_complex>(), streams<gr_complex>()),
          d_transform(std::move(transform))
    {
        const int in_len = d_transform.sizes().input_len();
        const int out_len = d_transform.sizes().output_len();
        this->set_step(in_len, out_len);
        ask_for_buffer(out_len, in_len);
        // With the default buffer, waking the threads takes longer than the transforms.
        set_min_output_buffer(0, output_buffer_bytes / sizeof(gr_complex));
    }

    // Each interface declares just one of these, so none can be marked as an override.
    // NOLINTBEGIN(*-override)
    values insert(const gr_complex* in, size_t count) { return run("samples", in, count); }
    values remove(const gr_complex* in, size_t count) { return run("samples", in, count); }
    values modulate(const gr_complex* in, size_t count) { return run("values", in, count); }
    values demodulate(const gr_complex* in, size_t count) { return run("samples", in, count); }
    // NOLINTEND(*-override)

    // Asked for more, the scheduler would halve the call until it fits, and so make several.
    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        required[0] = d_transform.sizes().input_len();
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const int in_len = d_transform.sizes().input_len();
        const int out_len = d_transform.sizes().output_len();
        const int symbols = std::min(noutput_items / out_len, ninput_items[0] / in_len);
        d_transform->run(static_cast<const gr_complex*>(input_items[0]), symbols,
                         static_cast<gr_complex*>(output_items[0]));

        const int consumed = symbols * in_len;
        for (const tag_t& tag : this->input_tags(0, consumed)) {
            const auto at = static_cast<int>(tag.offset - nitems_read(0));
            const int to = at / in_len * out_len + d_transform.sizes().output_position(at % in_len);
            this->pass_tag_to(tag, nitems_written(0) + to);
        }
        consume_each(consumed);
        return symbols * out_len;
    }

private:
    values run(const char* name, const gr_complex* in, size_t count)
    {
        const size_t in_len = d_transform.sizes().input_len();
        if (count % in_len != 0) {
            dsp::refuse(name, " must be whole symbols of ", in_len, ", not ", count, " values");
        }
        values out(count / in_len * d_transform.sizes().output_len());
        d_transform->run(in, count / in_len, out.data());
        return out;
    }

    guarded<dsp::symbol_transform> d_transform;
};

} // namespace

vector_prefixer_cc::sptr vector_prefixer_cc::make(int fft_len, int vector_size, int cp_len)
{
    return gnuradio::make_block_sptr<symbol_block<vector_prefixer_cc>>(
        "vector_prefixer_cc", dsp::symbol_transform(fft_len, vector_size, cp_len,
                                                    direction::transmit, stages::prefix_only));
}

vector_prefix_remover_cc::sptr
vector_prefix_remover_cc::make(int fft_len, int vector_size, int cp_len)
{
    return gnuradio::make_block_sptr<symbol_block<vector_prefix_remover_cc>>(
        "vector_prefix_remover_cc", dsp::symbol_transform(fft_len, vector_size, cp_len,
                                                          direction::receive, stages::prefix_only));
}

vector_ofdm_modulator_cc::sptr
vector_ofdm_modulator_cc::make(int fft_len, int vector_size, int cp_len)
{
    return gnuradio::make_block_sptr<symbol_block<vector_ofdm_modulator_cc>>(
        "vector_ofdm_modulator_cc",
        dsp::symbol_transform(fft_len, vector_size, cp_len, direction::transmit,
                              stages::prefix_and_dft));
}

vector_ofdm_demodulator_cc::sptr
vector_ofdm_demodulator_cc::make(int fft_len, int vector_size, int cp_len)
{
    return gnuradio::make_block_sptr<symbol_block<vector_ofdm_demodulator_cc>>(
        "vector_ofdm_demodulator_cc",
        dsp::symbol_transform(fft_len, vector_size, cp_len, direction::receive,
                              stages::prefix_and_dft));
}

} // namespace gr::ppmeq
