// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/frame/receiver.h"

#include "dsp/core/checks.h"
#include "dsp/core/float_hygiene.h"
#include "dsp/frame/carrier_alias.h"
#include "dsp/frame/coded_format.h"

namespace gr::ppmeq::dsp
{
namespace
{

using stage = frame_decoder::stage;

// The detector stands still while a challenger reads a preamble and the longest header.
constexpr int history = 3072;
// What a step may read before the chip that it is at.
constexpr int look_back = 512;

constexpr int most_retries = 3;
constexpr int chips_per_credit = 2;
constexpr int64_t most_credit = 1 << 21;
// A frame with more floats than this is not kept for a retry.
constexpr int64_t most_kept = 1 << 22;
constexpr size_t formats_kept = 8;

double max_frequency(const frame_demodulator_options& options, int rails)
{
    check_range("max_carrier_offset", options.max_carrier_offset, 0, 0.25);
    return rails == 1 ? 0 : std::min(options.max_carrier_offset * options.sps, 0.5);
}

} // namespace

frame_receiver::frame_receiver(const frame_demodulator_options& options, int rails)
    : d_samples(options.sps, rails, history),
      d_custom_code(options.code),
      d_set(make_payload_format(options.signal_set, options.order, options.code, rails)),
      d_equalizers(options.equalize),
      d_search(channel_chips_for(options.delay_spread), max_frequency(options, rails)),
      d_active(std::make_unique<frame_decoder>(options, rails)),
      d_challenger(std::make_unique<frame_decoder>(options, rails)),
      d_credit_from(-chips_per_credit * most_credit)
{
    if (options.code && (!options.equalize || options.keep_metrics)) {
        refuse("with a code, equalize must be true and keep_metrics false");
    }
    if (options.front_end) {
        d_front_end = std::make_unique<front_end>(
            front_end_options{static_cast<double>(options.sps), options.max_carrier_offset, true},
            rails);
    }
}

void frame_receiver::push(const float* samples, size_t count, std::vector<frame>& frames)
{
    const flush_denormals guard;
    d_taken += count;
    if (!d_front_end) {
        store(samples, nullptr, count, frames);
        return;
    }
    for (size_t done = 0; done < count; store_cleaned(frames)) {
        done += d_front_end->push(samples + done * d_samples.rails(), count - done);
    }
}

void frame_receiver::store_cleaned(std::vector<frame>& frames)
{
    while (d_front_end->ready() > 0) {
        const front_end::cleaned piece = d_front_end->pull();
        store(piece.samples, piece.spoilt ? piece.weights : nullptr, piece.count, frames);
    }
}

void frame_receiver::store(const float* samples,
                           const float* weights,
                           size_t count,
                           std::vector<frame>& frames)
{
    for (size_t done = 0; done < count; run(frames)) {
        done += d_samples.push(samples + done * d_samples.rails(), count - done,
                               weights != nullptr ? weights + done : nullptr);
    }
}

void frame_receiver::flush(std::vector<frame>& frames)
{
    // Enough for the equalizer to look past the end of the last frame.
    constexpr int overrun = 512;
    const flush_denormals guard;
    if (d_front_end) {
        d_front_end->finish();
        store_cleaned(frames);
    }
    const int64_t end = d_samples.end();
    // A header that is still being read may hide a short frame behind it.
    do {
        d_samples.coast(overrun);
        run(frames);
    } while (d_challenger->current() != stage::idle && d_challenger->first_chip() < end);
    deliver(frames);
    d_samples.clear();
    if (d_front_end) {
        d_front_end->clear();
    }
    d_detector = {};
    d_candidate.reset();
    d_challenger->abandon();
    d_searched_to = 0;
    d_foreign_to = never;
    d_taken = 0;
    d_now = 0;
    d_credit_from = -chips_per_credit * most_credit;
}

int64_t frame_receiver::horizon() const
{
    const int64_t recent = d_samples.end() - history;
    const bool busy = d_active->current() == stage::payload;
    return (busy ? std::min(recent, d_active->first_chip()) : recent) * d_samples.sps();
}

//! Whether the samples of the active frame are kept.
bool frame_receiver::can_retry() const
{
    return d_active->has_fec() &&
           d_active->chips() <= most_kept / (d_samples.sps() * d_samples.rails() + 1);
}

void frame_receiver::run(std::vector<frame>& frames)
{
    while (step_challenger(frames)) {
    }
    read_payload(d_samples.end(), frames);
    const bool keep = d_active->current() == stage::payload && can_retry();
    d_samples.keep_from(keep ? d_active->first_chip() - look_back
                             : std::numeric_limits<int64_t>::max());
}

//! One step towards a new frame. False if it has to wait for samples.
bool frame_receiver::step_challenger(std::vector<frame>& frames)
{
    if (d_challenger->current() != stage::idle) {
        const int64_t now = d_challenger->needs();
        if (now > d_samples.end()) {
            return false;
        }
        d_now = std::max(d_now, now);
        if (d_challenger->current() == stage::preamble) {
            d_challenger->read_preamble(d_samples);
        } else if (const auto header = d_challenger->read_header(d_samples)) {
            accept(*header, frames);
        }
        return true;
    }

    if (!d_candidate) {
        d_candidate = d_detector.next(d_samples);
        d_second_look = false;
    }
    if (!d_candidate || preamble_search::needs(*d_candidate) > d_samples.end()) {
        return false;
    }
    const candidate near = *d_candidate;
    d_candidate.reset();
    if (near.chip < d_searched_to) {
        return true;
    }
    ++d_statistics.searches;
    if (const auto found = d_search.find(d_samples, near)) {
        // A frame just before, whole or cut short, can give a candidate that finds this one.
        const bool early = d_search.too_early(near, *found);
        if (!d_second_look && (early || d_search.at_edge(near, *found))) {
            d_candidate =
                preamble_detector::ending_at(d_samples, found->chip + preamble::periodic_chips);
            d_second_look = true;
        } else if (!early) {
            d_challenger->start(*found);
        }
    }
    return true;
}

//! Null if the frame is foreign.
std::shared_ptr<const payload_format> frame_receiver::format_of(const format::header& header)
{
    if (header.length > max_payload) {
        return nullptr;
    }
    if (header.version != format::fec_version) {
        const bool ours =
            header.version == format::version && header.waveform == format::waveform_byte(*d_set);
        return ours ? d_set : nullptr;
    }
    if (format::fec_name(header.fec).empty()) {
        return nullptr;
    }
    for (const known_format& known : d_formats) {
        if (known.waveform == header.waveform && known.code == header.code) {
            return known.set;
        }
    }
    if (d_formats.size() == formats_kept) {
        d_formats.erase(d_formats.begin());
    }
    auto set = payload_format_of(header, d_custom_code);
    if (set && set->is_complex && d_samples.rails() == 1) {
        set = nullptr;
    }
    d_formats.push_back({header.waveform, header.code, set});
    return set;
}

void frame_receiver::count_foreign(const format::header& header)
{
    // One false header in 65536 passes its CRC, so later candidates must still be searched.
    if (d_challenger->first_chip() < d_foreign_to) {
        return;
    }
    d_foreign_to = d_challenger->first_chip() + preamble::total_chips;
    const bool known =
        header.length <= max_payload &&
        (header.version == format::version ||
         (header.version == format::fec_version && !format::fec_name(header.fec).empty()));
    const bool ppm = known && header.waveform >= 1 && header.waveform <= 8;
    ++d_statistics.foreign;
    d_statistics.foreign_order = ppm ? 1 << header.waveform : 0;
    d_statistics.foreign_waveform = known ? format::waveform_name(header) : "";
}

void frame_receiver::accept(const format::header& header, std::vector<frame>& frames)
{
    auto set = format_of(header);
    if (!set) {
        count_foreign(header);
        return;
    }
    d_searched_to = d_challenger->first_chip() + preamble::total_chips;
    read_payload(d_now, frames);
    deliver(frames);
    std::swap(d_active, d_challenger);
    d_active->expect_payload(header, std::move(set), d_equalizers);

    const channel_tracker& tracker = d_active->tracker();
    const float per_chip = d_samples.rails() * d_samples.sps() * d_samples.sps();
    d_detector.expect_noise(tracker.input_noise() * per_chip / tracker.channel().phases(),
                            d_active->first_chip() + d_active->chips());
}

void frame_receiver::read_payload(int64_t limit, std::vector<frame>& frames)
{
    while (d_active->current() == stage::payload && d_active->needs() <= limit) {
        if (d_active->read_payload(d_samples)) {
            deliver(frames);
        }
    }
}

//! Ends the frame in progress, if there is one.
void frame_receiver::deliver(std::vector<frame>& frames)
{
    if (d_active->current() != stage::payload) {
        return;
    }
    frame result = d_active->finish(d_code);
    const int64_t first = d_active->first_chip();
    const int64_t last = d_active->tracker().position();
    for (int retries = 0; retries < most_retries && !result.crc_ok; ++retries) {
        const int64_t from = std::max(d_credit_from, last - chips_per_credit * most_credit) +
                             int64_t{chips_per_credit} * d_active->chips();
        if (from > last || !can_retry() || !d_active->worth_retrying(d_code)) {
            break;
        }
        d_credit_from = from;
        d_active->retry(d_samples, d_code, result);
    }
    if (d_front_end) {
        const double power =
            d_front_end->found(first * d_samples.sps(), last * d_samples.sps()).power;
        result.interference_db = power > 0 ? std::optional(10 * std::log10(power)) : std::nullopt;
    }
    if (d_samples.rails() == 2) {
        resolve_carrier_alias(result, d_samples.sps());
    }
    ++(result.crc_ok ? d_statistics.frames : d_statistics.damaged);
    frames.push_back(std::move(result));
}

} // namespace gr::ppmeq::dsp
