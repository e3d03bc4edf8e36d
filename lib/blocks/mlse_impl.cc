// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/guarded.h"
#include "blocks/large_input_block.h"
#include "blocks/messages.h"
#include "blocks/sample_types.h"
#include "blocks/step_block.h"
#include "blocks/stream_end.h"
#include "dsp/trellis/mlse.h"

#include <gnuradio/ppmeq/mc_mlse.h>
#include <gnuradio/ppmeq/ppm_mlse.h>

namespace gr::ppmeq
{
namespace
{

//! What the sequence detectors share. `Detector` is a dsp::mlse.
template <template <class> class Interface, class T, class Detector>
class mlse_block : public step_block<Interface<T>>, public large_input_block
{
public:
    void set_channel(const std::vector<gr_complex>& channel) override
    {
        d_mlse->set_channel(channel);
    }

    std::vector<gr_complex> channel() override { return d_mlse->channel(); }

    int states() const override { return d_mlse.sizes().graph().states(); }
    bool exact() const override { return d_mlse.sizes().graph().exact(); }
    int traceback() const override { return d_mlse.sizes().traceback(); }

    void equalize(const T* samples, size_t count, bool end, std::vector<uint8_t>& symbols) override
    {
        d_mlse->decode(as_floats(samples), count * rails_of<T>, end, symbols);
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        required[0] = d_end.required(d_mlse->ready() > 0);
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const auto decoder = d_mlse.hold();
        const T* in = static_cast<const T*>(input_items[0]);
        auto* out = static_cast<uint8_t*>(output_items[0]);
        const int held = d_end.held();

        int read = held;
        int produced = 0;
        bool finished = false;
        while (produced < noutput_items && !finished) {
            if (decoder->ready() > 0) {
                produced += decoder->pop(out + produced, noutput_items - produced);
            } else if (read < ninput_items[0]) {
                const size_t floats = size_t{1} * (ninput_items[0] - read) * rails_of<T>;
                read += decoder->push(as_floats(in + read), floats) / rails_of<T>;
            } else if (d_finishing) {
                d_finishing = false;
                finished = true;
            } else if (d_end.ends_after(read)) {
                decoder->finish();
                d_finishing = true;
            } else {
                break;
            }
        }
        // A tag may be added before its symbol is decided: it waits in the output buffer.
        this->pass_tags(held, read, d_origin);
        if (finished) {
            d_origin = this->origin_at(read, produced);
        }
        d_end.consume(read, finished);
        return produced;
    }

protected:
    template <class Options>
    explicit mlse_block(const Options& options) : d_mlse(options, rails_of<T>)
    {
        const int span = d_mlse->samples_per_symbol();
        const int digits = d_mlse->digits();
        this->set_step(span, digits);
        ask_for_buffer(digits, span);
        add_vector_port(*this, this->d_logger, "channel",
                        [this](const auto& taps) { d_mlse->set_channel(taps); });
    }

    guarded<Detector> d_mlse;

private:
    stream_end d_end{*this};
    bool d_finishing = false;
    typename mlse_block::origin d_origin; //!< of this stream, if the flowgraph has run before
};

template <class T>
class ppm_mlse_impl final : public mlse_block<ppm_mlse, T, dsp::ppm_mlse>
{
public:
    explicit ppm_mlse_impl(const ppm_mlse_options& options)
        : gr::block(typed_name<T>("ppm_mlse_", "b"), streams<T>(), streams<uint8_t>()),
          mlse_block<ppm_mlse, T, dsp::ppm_mlse>(options)
    {
    }
};

template <class T>
class mc_mlse_impl final : public mlse_block<mc_mlse, T, dsp::mc_mlse>
{
public:
    explicit mc_mlse_impl(const mc_mlse_options& options)
        : gr::block(typed_name<T>("mc_mlse_", "b"), streams<T>(), streams<uint8_t>()),
          mlse_block<mc_mlse, T, dsp::mc_mlse>(options)
    {
        add_vector_port(*this, this->d_logger, "code",
                        [this, rows = options.code.rows, columns = options.code.columns](
                            const auto& values) { this->set_code({rows, columns, values}); });
    }

    void set_code(const polynomial_matrix& code) override { this->d_mlse->set_code(code); }

    polynomial_matrix code() override { return this->d_mlse->code(); }
};

} // namespace

template <class T>
typename ppm_mlse<T>::sptr ppm_mlse<T>::make(const ppm_mlse_options& options)
{
    return gnuradio::make_block_sptr<ppm_mlse_impl<T>>(options);
}

template <class T>
typename mc_mlse<T>::sptr mc_mlse<T>::make(const mc_mlse_options& options)
{
    return gnuradio::make_block_sptr<mc_mlse_impl<T>>(options);
}

template class ppm_mlse<float>;
template class ppm_mlse<gr_complex>;
template class mc_mlse<float>;
template class mc_mlse<gr_complex>;

} // namespace gr::ppmeq
