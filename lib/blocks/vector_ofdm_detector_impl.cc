// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/guarded.h"
#include "blocks/messages.h"
#include "blocks/sample_types.h"
#include "blocks/step_block.h"
#include "dsp/ofdm/vector_ofdm_detector.h"

#include <gnuradio/ppmeq/vector_ofdm_detector.h>

#include <algorithm>

namespace gr::ppmeq
{
namespace
{

class vector_ofdm_detector_impl final : public step_block<vector_ofdm_detector_cb>
{
public:
    explicit vector_ofdm_detector_impl(const vector_ofdm_detector_options& options)
        : gr::block("vector_ofdm_detector_cb",
                    streams<gr_complex>(),
                    io_signature::makev(1, 3, {1, sizeof(gr_complex), sizeof(float)})),
          d_detector(options),
          d_in(d_detector->values_in()),
          d_out(d_detector->symbols_out()),
          d_channel_key(key_or_none(options.channel_tag))
    {
        set_output_multiple(d_out);
        set_step(options.vector_size, d_out / options.fft_len); // tags keep their subcarrier
        add_vector_port(*this, d_logger, "channel",
                        [this](const auto& channel) { set_channel(channel); });
    }

    void set_channel(const std::vector<gr_complex>& channel) override
    {
        d_detector->set_channel(channel);
    }

    std::vector<gr_complex> channel() override { return d_detector->channel(); }

    void set_noise_variance(double noise_variance) override
    {
        d_detector->set_noise_variance(noise_variance);
    }

    double noise_variance() override { return d_detector->noise_variance(); }

    std::vector<float> error_variances() override { return d_detector->error_variances(); }

    void equalize(const gr_complex* samples,
                  size_t count,
                  std::vector<uint8_t>& symbols,
                  std::vector<gr_complex>* estimates) override
    {
        const auto detector = d_detector.hold();
        const auto append = [&](const gr_complex* in, size_t whole) {
            const size_t added = whole * d_out;
            symbols.resize(symbols.size() + added);
            gr_complex* soft = nullptr;
            if (estimates != nullptr) {
                estimates->resize(estimates->size() + added);
                soft = estimates->data() + (estimates->size() - added);
            }
            detector->detect(in, whole, symbols.data() + (symbols.size() - added), soft);
        };
        const size_t missing = std::min(count, (d_in - d_waiting.size()) % d_in);
        d_waiting.insert(d_waiting.end(), samples, samples + missing);
        if (d_waiting.size() == static_cast<size_t>(d_in)) {
            append(d_waiting.data(), 1);
            d_waiting.clear();
        }
        const size_t whole = (count - missing) / d_in;
        append(samples + missing, whole);
        d_waiting.insert(d_waiting.end(), samples + missing + whole * d_in, samples + count);
    }

    void forecast(int noutput_items, gr_vector_int& required) override
    {
        required[0] = std::max(1, noutput_items / d_out) * d_in;
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const auto detector = d_detector.hold();
        const int count = std::min(noutput_items / d_out, ninput_items[0] / d_in);
        const auto* in = static_cast<const gr_complex*>(input_items[0]);

        int done = 0;
        for (const gr::tag_t& tag : input_tags(0, count * d_in)) {
            const int at = static_cast<int>(tag.offset - nitems_read(0));
            if (pmt::eq(tag.key, d_channel_key)) {
                detect(*detector, in, done, at / d_in, output_items);
                done = at / d_in;
                set_or_log(d_logger, "channel tag",
                           [&] { detector->set_channel(values_from_pmt(tag.value)); });
            }
            pass_tag(tag, origin_at());
        }
        detect(*detector, in, done, count, output_items);
        consume_each(count * d_in);
        return count * d_out;
    }

private:
    //! OFDM symbols `first` to `end` of this call.
    void detect(dsp::vector_ofdm_detector& detector,
                const gr_complex* in,
                size_t first,
                size_t end,
                const gr_vector_void_star& out) const
    {
        detector.detect(
            in + first * d_in, end - first, static_cast<uint8_t*>(out[0]) + first * d_out,
            out.size() > 1 ? static_cast<gr_complex*>(out[1]) + first * d_out : nullptr);
        for (size_t i = first; out.size() > 2 && i < end; ++i) {
            std::copy_n(detector.error_variances().data(), d_out,
                        static_cast<float*>(out[2]) + i * d_out);
        }
    }

    guarded<dsp::vector_ofdm_detector> d_detector;
    int d_in; //!< items in an OFDM symbol
    int d_out;
    pmt::pmt_t d_channel_key;
    std::vector<gr_complex> d_waiting; //!< for equalize()
};

} // namespace

vector_ofdm_detector_cb::sptr
vector_ofdm_detector_cb::make(const vector_ofdm_detector_options& options)
{
    return gnuradio::make_block_sptr<vector_ofdm_detector_impl>(options);
}

} // namespace gr::ppmeq
