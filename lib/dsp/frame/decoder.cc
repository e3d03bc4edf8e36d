// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/frame/decoder.h"

#include "dsp/core/checks.h"
#include "dsp/frame/coded_equalizer.h"

namespace gr::ppmeq::dsp
{

// The estimates are updated once per stretch. A longer one costs less, but follows more slowly.
constexpr int stretch_chips = 384;
constexpr int max_chips = std::max({stretch_chips, preamble::total_chips, format::header_chips});

frame_decoder::frame_decoder(const frame_demodulator_options& options, int rails)
    : d_options(options),
      d_set(make_payload_format(options.signal_set, options.order, options.code, rails)),
      d_channel_chips(channel_chips_for(options.delay_spread)),
      d_ahead(2 * d_channel_chips + d_set->memory * d_set->chips),
      d_tracker(options.sps, rails, d_channel_chips, max_chips, d_ahead),
      d_preamble(preamble::chips(), d_channel_chips, d_tracker.channel().phases()),
      d_header_equalizer(format::header_alphabet(), d_tracker, max_chips)
{
    if (!options.code) {
        d_payload_equalizer = std::make_unique<frame_equalizer>(
            alphabet(options.signal_set, options.order), d_tracker, max_chips, options.equalize);
    } else if (options.equalize && !options.keep_metrics) {
        d_payload_equalizer = std::make_unique<coded_equalizer>(
            coded_format(*options.code, options.order), d_tracker, max_chips);
    } else {
        refuse("with a code, equalize must be true and keep_metrics false");
    }
    d_symbols.reserve(format::payload_blocks(max_payload, set()) * set().block_symbols);
}

void frame_decoder::start(const acquisition& found)
{
    d_found = found;
    d_stage = stage::preamble;
}

int frame_decoder::stretch_blocks() const
{
    return std::min(stretch_chips / set().chips, d_blocks_left);
}

int64_t frame_decoder::needs() const
{
    if (d_stage == stage::preamble) {
        return d_tracker.needs(d_found, d_preamble);
    }
    const bool header = d_stage == stage::header;
    return d_tracker.needs(header ? format::header_chips : stretch_blocks() * set().chips, d_ahead);
}

void frame_decoder::read_preamble(const sample_store& samples)
{
    const bool good =
        d_tracker.acquire(samples, d_found, d_preamble) && d_header_equalizer.start(d_tracker);
    d_stage = good ? stage::header : stage::idle;
}

std::optional<format::header> frame_decoder::read_header(const sample_store& samples)
{
    std::array<uint8_t, format::header_symbols> symbols{};
    std::array<float, format::header_chips> metrics{};
    const planes& stretch = d_tracker.correct(samples, format::header_chips, d_ahead);
    d_header_equalizer.decide(stretch, d_tracker.pulses(), symbols.data(), metrics.data());
    d_stage = stage::idle;
    return format::decode_header(metrics.data());
}

void frame_decoder::expect_payload(int length)
{
    d_tracker.learn(format::header_alphabet().spectrum);
    start_payload(length);
}

void frame_decoder::start_payload(int length)
{
    d_payload_equalizer->start(d_tracker);
    d_length = length;
    d_blocks_left = format::payload_blocks(length, set());
    d_symbols.clear();
    d_metrics.clear();
    d_squared_error = 0;
    d_stage = stage::payload;
}

bool frame_decoder::read_payload(const sample_store& samples)
{
    d_payload_equalizer->follow(d_tracker);
    decide_stretch(samples);
    d_tracker.learn(set().spectrum);
    return stretch_blocks() == 0;
}

void frame_decoder::decide_stretch(const sample_store& samples)
{
    const int order = d_options.order;
    const int count = stretch_blocks();
    const size_t done = d_symbols.size();
    d_symbols.resize(done + static_cast<size_t>(count) * set().block_symbols);
    d_blocks_left -= count;
    float* metrics = nullptr;
    if (d_options.keep_metrics) {
        d_metrics.resize(d_symbols.size() * order);
        metrics = &d_metrics[done * order];
    }
    const planes& stretch = d_tracker.correct(samples, count * set().chips, d_ahead);
    d_squared_error +=
        d_payload_equalizer->decide(stretch, d_tracker.pulses(), &d_symbols[done], metrics);
}

frame frame_decoder::finish()
{
    frame result;
    result.crc_ok = format::decode_payload(d_symbols, d_options.order, d_length, result.payload);
    result.mse = d_symbols.empty() ? 0 : d_squared_error / d_symbols.size();
    result.metrics = d_metrics;
    result.start = d_tracker.start();
    result.channel = d_tracker.response();
    d_tracker.report(result);
    result.snr_db += 10 * std::log10(set().symbol_energy);
    d_stage = stage::idle;
    return result;
}

} // namespace gr::ppmeq::dsp
