// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/sample_types.h"
#include "blocks/tags.h"
#include "blocks/vector_port.h"
#include "dsp/coded/matrix_fir.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/ppmeq/mc_encoder.h>

namespace gr::ppmeq
{
namespace
{

constexpr long output_buffer_bytes = 1 << 18;

template <class T>
class mc_encoder_impl final : public mc_encoder<T>
{
public:
    explicit mc_encoder_impl(const polynomial_matrix& code)
        : gr::block(typed_name<T>(typed_name<T>("mc_encoder_")),
                    io_signature::make(1, 1, sizeof(T)),
                    io_signature::make(1, 1, sizeof(T))),
          d_filter(code, rails_of<T>),
          d_rows(code.rows),
          d_columns(code.columns)
    {
        this->set_relative_rate(static_cast<uint64_t>(d_rows), static_cast<uint64_t>(d_columns));
        this->set_output_multiple(d_rows);
        // With the default buffer, waking the threads takes longer than the filtering.
        this->set_min_output_buffer(0, output_buffer_bytes / sizeof(T));
        this->set_tag_propagation_policy(gr::block::TPP_DONT);
        add_vector_port(*this, this->d_logger, "code", [this](const auto& values) {
            this->set_code({d_rows, d_columns, values});
        });
    }

    void set_code(const polynomial_matrix& code) override
    {
        const lock guard(this->d_setlock);
        d_filter.set_code(code);
    }

    polynomial_matrix code() override
    {
        const lock guard(this->d_setlock);
        return d_filter.code();
    }

    std::vector<T> encode(const T* symbols, size_t count) override
    {
        if (count % d_columns != 0) {
            dsp::refuse("symbols must be whole blocks of ", d_columns, ", not ", count, " values");
        }
        std::vector<T> samples(count / d_columns * d_rows);
        filter(symbols, count / d_columns, samples.data());
        return samples;
    }

    void reset() override
    {
        const lock guard(this->d_setlock);
        d_filter.reset();
    }

    void forecast(int noutput_items, gr_vector_int& required) override
    {
        required[0] = std::max(1, noutput_items / d_rows) * d_columns;
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const int blocks = std::min(noutput_items / d_rows, ninput_items[0] / d_columns);
        filter(static_cast<const T*>(input_items[0]), blocks, static_cast<T*>(output_items[0]));
        this->get_tags_in_window(d_tags, 0, 0, blocks * d_columns);
        for (const tag_t& tag : d_tags) {
            const uint64_t block = (tag.offset - this->nitems_read(0)) / d_columns;
            this->add_item_tag(
                0, moved_tag(tag, this->nitems_written(0) + block * d_rows, d_rows, d_columns));
        }
        this->consume_each(blocks * d_columns);
        return blocks * d_rows;
    }

private:
    using lock = gr::thread::scoped_lock;

    void filter(const T* symbols, size_t blocks, T* samples)
    {
        const lock guard(this->d_setlock);
        d_filter.filter(as_floats(symbols), blocks, reinterpret_cast<float*>(samples));
    }

    dsp::matrix_fir d_filter;
    int d_rows;
    int d_columns;
    std::vector<tag_t> d_tags;
};

} // namespace

template <class T>
typename mc_encoder<T>::sptr mc_encoder<T>::make(const polynomial_matrix& code)
{
    return gnuradio::make_block_sptr<mc_encoder_impl<T>>(code);
}

template class mc_encoder<float>;
template class mc_encoder<gr_complex>;

} // namespace gr::ppmeq
