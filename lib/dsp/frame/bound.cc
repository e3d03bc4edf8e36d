// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/core/checks.h"
#include "dsp/core/float_hygiene.h"
#include "dsp/frame/coded_format.h"
#include "dsp/frame/decoder.h"

#include <gnuradio/ppmeq/internal/frame_bound.h>

namespace gr::ppmeq::dsp
{

//! A friend of the decoder and the tracker, so that neither has a path of its own for the truth.
class frame_bound
{
public:
    frame_bound(const frame_demodulator_options& options, const internal::frame_truth& truth)
        : d_decoder(options, 2),
          d_set(make_payload_format(options.signal_set, options.order, options.code, 2)),
          d_length(truth.length)
    {
        channel_tracker& t = d_decoder.d_model->tracker;
        const int taps = 2 * t.d_channel_chips;
        check_range("the number of taps in channel", truth.channel.size(), taps, taps);
        for (int k = 0; k < taps; ++k) {
            t.d_channel.set_sample(k, truth.channel[k]);
        }
        const float pulse_energy = energy(t.d_channel, 0, t.d_channel_chips);
        t.d_gain = 1 / std::sqrt(check_range("the energy of channel", pulse_energy, 1e-24, 1e24));
        for (int k = 0; k < taps; ++k) {
            t.d_channel.set_sample(k, truth.channel[k] * t.d_gain);
        }
        t.d_noise = truth.noise_variance / (2 * pulse_energy);
        t.d_offset = truth.dc_offset;

        // Both filters run on the transmitter's chips, from the frame's first.
        const double drift = 1e-6 * truth.clock_offset_ppm;
        const double frequency = 2 * M_PI * truth.carrier_offset * 2 * (1 + drift);
        t.d_phase.start(0, frequency, 0, 0);
        t.d_origin = std::llround(truth.start / 2);
        t.d_timing.start(0, drift, 1, 0);
        t.d_timing.correct(0, truth.start / 2 - t.d_origin, 0); // a measurement with no noise
    }

    frame decode(const std::complex<float>* samples, size_t count)
    {
        channel_tracker& tracker = d_decoder.d_model->tracker;
        sample_store store(2, 2);
        size_t done = 0;
        const auto fill_store = [&] {
            while (store.end() < d_decoder.needs()) {
                if (done < count) {
                    done +=
                        store.push(reinterpret_cast<const float*>(samples + done), count - done);
                } else {
                    store.coast(preamble::period_chips);
                }
            }
        };

        tracker.d_position = preamble::total_chips;
        tracker.d_pulses = d_decoder.d_model->preamble.pulses();
        d_decoder.start_header();
        while (d_decoder.current() == frame_decoder::stage::header &&
               d_decoder.stretch_blocks() > 0) {
            fill_store();
            d_decoder.decide_header(store);
        }
        equalizer_cache equalizers(true);
        d_decoder.expect_payload({format::version, format::waveform_byte(*d_set), d_length}, d_set,
                                 equalizers);
        while (d_decoder.stretch_blocks() > 0) {
            fill_store();
            d_decoder.decide_payload(store);
        }
        payload_decoder unused;
        return d_decoder.finish(unused);
    }

private:
    frame_decoder d_decoder;
    std::shared_ptr<const payload_format> d_set;
    int d_length;
};

} // namespace gr::ppmeq::dsp

namespace gr::ppmeq::internal
{

frame decode_frame_bound(const frame_demodulator_options& options,
                         const std::complex<float>* samples,
                         size_t count,
                         const frame_truth& truth)
{
    using dsp::check_range;
    check_range("sps", options.sps, 2, 2);
    check_range("length", truth.length, 0, max_payload);
    check_range("start", truth.start, -256, count);
    check_range("noise_variance", truth.noise_variance, 0, 1e24);
    check_range("the size of dc_offset", std::abs(truth.dc_offset), 0, dsp::max_sample);
    check_range("carrier_offset", truth.carrier_offset, -0.25, 0.25);
    check_range("clock_offset_ppm", truth.clock_offset_ppm, -1000, 1000);
    const dsp::flush_denormals guard;
    return dsp::frame_bound(options, truth).decode(samples, count);
}

} // namespace gr::ppmeq::internal
