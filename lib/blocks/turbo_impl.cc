// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/guarded.h"
#include "blocks/messages.h"
#include "blocks/sample_types.h"
#include "blocks/step_block.h"
#include "blocks/stream_end.h"
#include "dsp/core/checks.h"
#include "dsp/fec/turbo_decoder.h"

#include <gnuradio/ppmeq/turbo_decoder.h>
#include <gnuradio/ppmeq/turbo_encoder.h>

namespace gr::ppmeq
{
namespace
{

//! Turns each frame of T into a frame of bytes. Frames may be larger than the scheduler's buffers.
template <class Interface, class T>
class frame_block : public step_block<Interface>
{
public:
    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        required[0] = d_end.required(d_unsent > 0);
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const int held = d_end.held(), in_size = d_in.size(), out_size = d_out.size();
        int read = held;
        if (d_unsent == 0) {
            read += std::min(ninput_items[0] - held, in_size - d_filled);
            std::copy(static_cast<const T*>(input_items[0]) + held,
                      static_cast<const T*>(input_items[0]) + read, d_in.begin() + d_filled);
            d_filled += read - held;
            for (const tag_t& tag : this->input_tags(held, read)) {
                this->pass_tag_to(tag, this->nitems_written(0));
            }
        }
        const bool end = d_end.ends_after(read);
        if (d_filled == in_size || (end && d_filled > 0 && d_pads)) {
            std::fill(d_in.begin() + d_filled, d_in.end(), T{});
            convert(d_in.data(), d_out.data());
            d_filled = 0;
            d_unsent = out_size;
        }
        const int produced = std::min(noutput_items, d_unsent);
        std::copy_n(d_out.end() - d_unsent, produced, static_cast<uint8_t*>(output_items[0]));
        d_unsent -= produced;
        if (end) {
            d_filled = 0;
        }
        d_end.consume(read, end && d_unsent == 0);
        return produced;
    }

protected:
    //! `pads`: zeros complete a last frame that is short, which is otherwise dropped.
    void set_frames(size_t in_size, size_t out_size, bool pads)
    {
        d_in.resize(in_size);
        d_out.resize(out_size);
        d_pads = pads;
        this->set_step(in_size, out_size);
    }

    size_t frame_items() const { return d_in.size(); }

    std::vector<uint8_t> convert_frames(const char* name, const T* in, size_t count)
    {
        if (count % d_in.size() != 0) {
            dsp::refuse(name, " must be whole frames of ", d_in.size(), ", not ", count, " values");
        }
        const size_t frames = count / d_in.size();
        std::vector<uint8_t> out(frames * d_out.size());
        for (size_t frame = 0; frame < frames; ++frame) {
            convert(in + frame * d_in.size(), &out[frame * d_out.size()]);
        }
        return out;
    }

private:
    virtual void convert(const T* in, uint8_t* out) = 0;

    std::vector<T> d_in;
    std::vector<uint8_t> d_out;
    bool d_pads = false;
    int d_filled = 0;
    int d_unsent = 0;
    stream_end d_end{*this};
};

class turbo_encoder_impl final : public frame_block<turbo_encoder_bb, uint8_t>
{
public:
    explicit turbo_encoder_impl(const turbo_code& turbo)
        : gr::block("turbo_encoder_bb", streams<uint8_t>(), streams<uint8_t>()), d_word(turbo)
    {
        set_frames(d_word.sizes().frame_bits(), d_word.sizes().sent_bits(), true);
    }

    std::vector<uint8_t> encode(const uint8_t* bits, size_t count) override
    {
        return convert_frames("bits", bits, count);
    }

private:
    void convert(const uint8_t* in, uint8_t* out) override { d_word->encode(in, out); }

    guarded<dsp::turbo_codeword> d_word;
};

template <class T>
class turbo_decoder_impl final : public frame_block<turbo_decoder<T>, T>
{
public:
    explicit turbo_decoder_impl(const turbo_decoder_options& options)
        : gr::block(typed_name<T>("turbo_decoder_", "b"), streams<T>(), streams<uint8_t>()),
          d_decoder(options, rails_of<T>)
    {
        this->set_frames(d_decoder.sizes().frame_floats() / rails_of<T>,
                         d_decoder.sizes().frame_bits(), false);
        add_vector_port(*this, this->d_logger, "channel",
                        [this](const auto& taps) { this->set_channel(taps); });
    }

    void set_channel(const std::vector<gr_complex>& channel) override
    {
        d_decoder->link().set_channel(channel);
    }

    void set_noise_variance(double noise_variance) override
    {
        d_decoder->link().set_noise_variance(noise_variance);
    }

    void set_max_iterations(int max_iterations) override
    {
        d_decoder->set_max_iterations(max_iterations);
    }

    size_t samples_per_frame() const override { return this->frame_items(); }

    int iterations() override { return d_decoder->iterations(); }

    std::vector<uint8_t> decode(const T* samples, size_t count) override
    {
        return this->convert_frames("samples", samples, count);
    }

private:
    void convert(const T* in, uint8_t* out) override { d_decoder->decode(as_floats(in), out); }

    guarded<dsp::turbo_decoder> d_decoder;
};

} // namespace

turbo_encoder_bb::sptr turbo_encoder_bb::make(const turbo_code& turbo)
{
    return gnuradio::make_block_sptr<turbo_encoder_impl>(turbo);
}

template <class T>
typename turbo_decoder<T>::sptr turbo_decoder<T>::make(const turbo_decoder_options& options)
{
    return gnuradio::make_block_sptr<turbo_decoder_impl<T>>(options);
}

template class turbo_decoder<float>;
template class turbo_decoder<gr_complex>;

} // namespace gr::ppmeq
