// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/guarded.h"
#include "blocks/messages.h"
#include "blocks/sample_types.h"
#include "blocks/step_block.h"
#include "dsp/core/antennas.h"
#include "dsp/core/checks.h"
#include "dsp/precoding/matrix_fir.h"

#include <gnuradio/ppmeq/mc_encoder.h>

namespace gr::ppmeq
{
namespace
{

constexpr long output_buffer_bytes = 1 << 18;
constexpr int batch = 1024; // samples that are distributed to the antennas at a time

template <class T>
class mc_encoder_impl final : public step_block<mc_encoder<T>>
{
public:
    mc_encoder_impl(const polynomial_matrix& code, int antennas)
        : gr::block(
              typed_name<T>(typed_name<T>("mc_encoder_")), streams<T>(), streams<T>(antennas)),
          d_filter(code, rails_of<T>),
          d_rows(code.rows),
          d_columns(code.columns),
          d_length(code.rows / antennas),
          d_samples(antennas > 1 ? std::max(batch, d_rows) : 0)
    {
        this->set_step(d_columns, d_length);
        this->set_output_multiple(d_length);
        // With the default buffer, waking the threads takes longer than the filtering.
        for (int port = 0; port < antennas; ++port) {
            this->set_min_output_buffer(port, output_buffer_bytes / sizeof(T));
        }
        add_vector_port(*this, this->d_logger, "code", [this](const auto& values) {
            this->set_code({d_rows, d_columns, values});
        });
    }

    void set_code(const polynomial_matrix& code) override { d_filter->set_code(code); }

    polynomial_matrix code() override { return d_filter->code(); }

    std::vector<T> encode(const T* symbols, size_t count) override
    {
        if (count % d_columns != 0) {
            dsp::refuse("symbols must be whole blocks of ", d_columns, ", not ", count, " values");
        }
        std::vector<T> samples(count / d_columns * d_rows);
        filter(symbols, count / d_columns, samples.data());
        return samples;
    }

    void reset() override { d_filter->reset(); }

    void forecast(int noutput_items, gr_vector_int& required) override
    {
        required[0] = std::max(1, noutput_items / d_length) * d_columns;
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const int blocks = std::min(noutput_items / d_length, ninput_items[0] / d_columns);
        send(static_cast<const T*>(input_items[0]), blocks, output_items);
        this->pass_tags(blocks);
        this->consume_each(blocks * d_columns);
        return blocks * d_length;
    }

private:
    void filter(const T* symbols, size_t blocks, T* samples)
    {
        d_filter->filter(as_floats(symbols), blocks, reinterpret_cast<float*>(samples));
    }

    void send(const T* symbols, int blocks, const gr_vector_void_star& outputs)
    {
        if (outputs.size() == 1) {
            filter(symbols, blocks, static_cast<T*>(outputs[0]));
            return;
        }
        const int most = static_cast<int>(d_samples.size()) / d_rows;
        for (int first = 0; first < blocks; first += most) {
            const int count = std::min(most, blocks - first);
            filter(symbols + first * d_columns, count, d_samples.data());
            dsp::deinterleave(d_samples.data(), first * d_length, count * d_length, outputs);
        }
    }

    guarded<dsp::matrix_fir> d_filter;
    int d_rows;
    int d_columns;
    int d_length; //!< the samples of a block at one antenna
    std::vector<T> d_samples;
};

} // namespace

template <class T>
typename mc_encoder<T>::sptr mc_encoder<T>::make(const polynomial_matrix& code, int num_antennas)
{
    return gnuradio::make_block_sptr<mc_encoder_impl<T>>(
        code, dsp::check_antennas(num_antennas, code.rows, "the rows of code"));
}

template class mc_encoder<float>;
template class mc_encoder<gr_complex>;

} // namespace gr::ppmeq
