// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/frame/decoder.h"

namespace gr::ppmeq::dsp
{

// The estimates are updated once per stretch. A longer one costs less, but follows more slowly.
constexpr int stretch_chips = 384;
// A second reading may find the frame to end a little later than the first did.
constexpr int retry_margin = 4;
constexpr int extended_symbols = format::header_symbols + format::extension_symbols;

frame_decoder::frame_decoder(const frame_demodulator_options& options, int rails)
    : d_keep_metrics(options.keep_metrics),
      d_echoes(std::min(options.sps, 2)),
      d_header_metrics(static_cast<size_t>(extended_symbols) * format::header_order)
{
    const int shortest = channel_chips_for(options.delay_spread);
    for (int chips = shortest; chips > 0; chips = echo_search::next_size(chips)) {
        d_models.try_emplace(chips, options.sps, rails, chips);
    }
    d_model = &d_models.at(shortest);
}

void frame_decoder::start(const acquisition& found)
{
    d_model = &d_models.begin()->second;
    d_found = found;
    d_sized = false;
    d_stage = stage::preamble;
}

const payload_format& frame_decoder::section() const
{
    return d_stage == stage::header ? format::header_alphabet() : *d_set;
}

int frame_decoder::stretch_blocks() const
{
    const int longest = d_stage == stage::header ? format::header_chips : stretch_chips;
    const int chips = std::min(longest, d_model->tracker.steady_chips());
    return std::min(std::max(1, chips / section().chips), d_blocks - d_blocks_done);
}

int64_t frame_decoder::needs() const
{
    const channel_tracker& tracker = d_model->tracker;
    if (d_stage == stage::preamble) {
        return tracker.needs(d_found, d_model->preamble);
    }
    const int margin = d_stage == stage::payload && has_fec() ? retry_margin : 0;
    return tracker.needs(stretch_blocks() * section().chips, d_model->ahead(section())) + margin;
}

const planes& frame_decoder::correct(const sample_store& samples, int blocks)
{
    d_blocks_done += blocks;
    return d_model->tracker.correct(samples, blocks * section().chips, d_model->ahead(section()));
}

bool frame_decoder::acquire(const sample_store& samples)
{
    return d_model->tracker.acquire(samples, d_found, d_model->preamble) &&
           d_model->tracker.adapt();
}

void frame_decoder::read_preamble(const sample_store& samples)
{
    if (!acquire(samples)) {
        d_stage = stage::idle;
        return;
    }
    if (const auto span =
            d_sized ? std::nullopt : d_echoes.find(d_model->tracker, d_model->preamble)) {
        d_found.chip += span->shift;
        d_sized = true;
        d_model = &d_models.at(span->chips);
        return;
    }
    start_header();
}

void frame_decoder::start_header()
{
    d_blocks = format::header_symbols;
    d_blocks_done = 0;
    d_stage = d_model->header.start(d_model->tracker) ? stage::header : stage::idle;
}

/*
 * Decides the next stretch. If the phase is restless, its prediction may be far off, and the
 * stretch is decided again at the phase that the decisions show. Near half the angle between QPSK
 * points they show none, but fit badly. The phases to either side are then tried first.
 */
float frame_decoder::decide(const sample_store& samples,
                            section_equalizer& equalizer,
                            const stretch_job& job)
{
    constexpr int most_repeats = 2;
    constexpr float aside = 0.5F; // radians
    channel_tracker& tracker = d_model->tracker;
    const planes& stretch = correct(samples, stretch_blocks());
    if (!tracker.is_restless()) {
        return equalizer.decide(stretch, tracker.pulses(), job);
    }
    equalizer.mark();
    float error = equalizer.decide(stretch, tracker.pulses(), job);
    const auto decide_at = [&](float turn) {
        equalizer.rewind();
        tracker.retract(turn);
        error = equalizer.decide(tracker.correct_again(samples, d_model->ahead(section())),
                                 tracker.pulses(), job);
        return tracker.try_pulses();
    };
    channel_tracker::trial best = tracker.try_pulses();
    if (best.noise > std::min(3 * tracker.noise(), 1.3F * tracker.noise() + 0.002F)) {
        for (const float turn : {-aside, aside}) {
            const channel_tracker::trial other = decide_at(turn);
            best = other.noise < best.noise ? other : best;
        }
        best.settled = false;
    }
    for (int k = 0; k < most_repeats && !best.settled; ++k) {
        best = decide_at(best.turn);
    }
    return error;
}

void frame_decoder::decide_header(const sample_store& samples)
{
    std::array<uint8_t, format::header_symbols> symbols{};
    float* metrics = &d_header_metrics[d_blocks_done * format::header_order];
    decide(samples, d_model->header, {symbols.data(), metrics, true});
}

std::optional<format::header> frame_decoder::read_header(const sample_store& samples)
{
    channel_tracker& tracker = d_model->tracker;
    d_model->header.follow(tracker);
    decide_header(samples);
    tracker.learn(format::header_alphabet().spectrum);
    if (d_blocks_done < d_blocks) {
        return std::nullopt;
    }
    if (d_blocks == extended_symbols) {
        d_stage = stage::idle;
        return format::decode_extended_header(d_header_metrics.data());
    }
    // The copies of version 2 may be too weak to read on their own.
    const auto fields = format::decode_header(d_header_metrics.data());
    if (!fields || fields->version == format::fec_version) {
        d_blocks = extended_symbols;
        return std::nullopt;
    }
    d_stage = stage::idle;
    return fields;
}

void frame_decoder::expect_payload(const format::header& fields,
                                   std::shared_ptr<const payload_format> set,
                                   equalizer_cache& equalizers)
{
    d_header = fields;
    d_set = std::move(set);
    d_equalizer = &equalizers.find(d_set, d_model->tracker);
    d_error_rate_before = 1;

    // The last symbols of the header were decided as if 8-PPM followed them, and may be wrong. They
    // are known now, so their echo in the payload can be cancelled exactly.
    const std::vector<uint8_t> header = format::header_symbols_of(fields);
    const int echoing = ceil_div(d_model->tracker.channel_chips(), format::header_order);
    pulse_train& pulses = d_model->tracker.pulses();
    pulses.restart(echoing * format::header_order);
    pulses.add(format::header_alphabet(), &header[header.size() - echoing]);
    start_payload();
}

void frame_decoder::start_payload()
{
    d_equalizer->start(d_model->tracker);
    d_blocks = format::payload_blocks(d_header.length, *d_set, d_header.fec);
    d_blocks_done = 0;
    d_symbols.clear();
    d_metrics.clear();
    d_squared_error = 0;
    if (has_fec()) {
        d_soft.start(*d_set, d_blocks, d_model->tracker);
    }
    d_stage = stage::payload;
}

bool frame_decoder::read_payload(const sample_store& samples)
{
    channel_tracker& tracker = d_model->tracker;
    d_read_to = needs();
    d_equalizer->follow(tracker);
    const int blocks = decide_payload(samples);
    tracker.learn(d_set->spectrum);
    if (has_fec()) {
        d_soft.add(blocks, d_equalizer->assumed_noise(), tracker);
    }
    return d_blocks_done == d_blocks;
}

//! Returns how many blocks the stretch had.
int frame_decoder::decide_payload(const sample_store& samples)
{
    const int blocks = stretch_blocks();
    const size_t done = d_symbols.size();
    d_symbols.resize(done + static_cast<size_t>(blocks) * d_set->block_symbols);
    stretch_job job{&d_symbols[done], has_fec() ? d_soft.next() : nullptr, has_fec()};
    float* metrics = nullptr;
    if (d_keep_metrics && d_set->number != format::coded_number) {
        d_metrics.resize(d_symbols.size() * d_set->order);
        metrics = &d_metrics[done * d_set->order];
        job.soft = has_fec() ? job.soft : metrics;
    }
    d_squared_error += decide(samples, *d_equalizer, job);
    if (metrics != nullptr && has_fec()) {
        std::copy_n(job.soft, blocks * d_set->order, metrics);
    }
    return blocks;
}

void frame_decoder::report(frame& result) const
{
    const channel_tracker& tracker = d_model->tracker;
    result.mse = d_symbols.empty() ? 0 : d_squared_error / d_symbols.size();
    result.start = tracker.start();
    result.channel = tracker.response();
    tracker.report(result);
    result.snr_db += 10 * std::log10(d_set->symbol_energy);
}

frame frame_decoder::finish(payload_decoder& code)
{
    frame result;
    if (!has_fec()) {
        result.crc_ok =
            format::decode_payload(d_symbols, d_set->order, d_header.length, result.payload);
    } else if (3 * d_blocks_done >= d_blocks) {
        code.start(d_header.length, *d_set, d_header.fec);
        result.crc_ok =
            code.decode(d_soft.finish(), payload_decoder::useful_iterations, result.payload);
        result.iterations = code.iterations();
    } else { // no code could make up for so much that is missing
        result.payload.resize(d_header.length);
    }
    result.version = d_header.version;
    result.waveform = format::waveform_name(d_header);
    result.fec = format::fec_name(d_header.fec);
    result.metrics = d_metrics;
    report(result);
    d_stage = stage::idle;
    return result;
}

bool frame_decoder::worth_retrying(const payload_decoder& code) const
{
    constexpr float hopeless = 0.3F;
    return has_fec() && d_blocks_done == d_blocks &&
           code.error_rate() < std::min(hopeless, 0.9F * d_error_rate_before);
}

void frame_decoder::reread_stretch(const sample_store& samples)
{
    channel_tracker& tracker = d_model->tracker;
    const int blocks = stretch_blocks();
    const size_t done = d_symbols.size();
    const float* probabilities =
        &d_probabilities[static_cast<size_t>(d_blocks_done) * soft_payload::per_block(*d_set)];
    d_symbols.resize(done + static_cast<size_t>(blocks) * d_set->block_symbols);
    std::array<uint8_t, channel_model::max_chips> likeliest{};

    correct(samples, blocks);
    d_equalizer->suppose(probabilities, tracker.pulses(), likeliest.data());
    tracker.learn(d_set->spectrum);
    d_equalizer->follow(tracker);
    d_squared_error += d_equalizer->decide(
        tracker.correct_again(samples, d_model->ahead(*d_set)), tracker.pulses(),
        {&d_symbols[done], d_soft.next(), false, likeliest.data()});
    d_soft.add(blocks, d_equalizer->assumed_noise(), tracker);
}

void frame_decoder::retry(const sample_store& samples, payload_decoder& code, frame& result)
{
    d_error_rate_before = code.error_rate();
    d_probabilities.assign(static_cast<size_t>(d_blocks) * soft_payload::per_block(*d_set), 0.5F);
    code.posteriors(d_probabilities.data());

    channel_tracker& tracker = d_model->tracker;
    acquire(samples);
    const std::vector<uint8_t> header = format::header_symbols_of(d_header);
    d_stage = stage::header;
    d_blocks = header.size();
    for (d_blocks_done = 0; d_blocks_done < d_blocks;) {
        const uint8_t* symbols = &header[d_blocks_done];
        correct(samples, stretch_blocks());
        tracker.pulses().add(format::header_alphabet(), symbols);
        tracker.learn(format::header_alphabet().spectrum);
    }
    start_payload();
    // One chip of the margin is kept for what learn() may add to the timing.
    while (d_blocks_done < d_blocks && needs() - retry_margin + 1 <= d_read_to) {
        reread_stretch(samples);
    }
    d_stage = stage::idle;
    result.crc_ok =
        code.resume(d_soft.finish(), payload_decoder::useful_iterations, result.payload);
    result.iterations += code.iterations();
    if (result.crc_ok) {
        report(result);
    }
}

} // namespace gr::ppmeq::dsp
