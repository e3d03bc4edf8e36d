// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/frame/receiver.h"

#include "dsp/core/checks.h"
#include "dsp/core/float_hygiene.h"

namespace gr::ppmeq::dsp
{
namespace
{

using stage = frame_decoder::stage;

double max_frequency(const frame_demodulator_options& options, int rails)
{
    check_range("max_carrier_offset", options.max_carrier_offset, 0, 0.25);
    return rails == 1 ? 0 : std::min(options.max_carrier_offset * options.sps, 0.5);
}

} // namespace

frame_receiver::frame_receiver(const frame_demodulator_options& options, int rails)
    : d_samples(options.sps, rails),
      d_search(channel_chips_for(options.delay_spread), max_frequency(options, rails)),
      d_active(std::make_unique<frame_decoder>(options, rails)),
      d_challenger(std::make_unique<frame_decoder>(options, rails))
{
}

void frame_receiver::push(const float* samples, size_t count, std::vector<frame>& frames)
{
    const flush_denormals guard;
    for (size_t done = 0; done < count; run(frames)) {
        done += d_samples.push(samples + done * d_samples.rails(), count - done);
    }
}

void frame_receiver::flush(std::vector<frame>& frames)
{
    // Enough for the equalizer to look past the end of the last frame.
    constexpr int overrun = 512;
    const flush_denormals guard;
    d_samples.coast(overrun);
    run(frames);
    deliver(frames);
    d_samples.clear();
    d_detector = {};
    d_candidate.reset();
    d_challenger->abandon();
    d_searched_to = 0;
    d_foreign_to = never;
}

void frame_receiver::run(std::vector<frame>& frames)
{
    while (step_challenger(frames)) {
    }
    read_payload(d_samples.end(), frames);
}

//! One step towards a new frame. False if it has to wait for samples.
bool frame_receiver::step_challenger(std::vector<frame>& frames)
{
    if (d_challenger->current() != stage::idle) {
        const int64_t now = d_challenger->needs();
        if (now > d_samples.end()) {
            return false;
        }
        if (d_challenger->current() == stage::preamble) {
            d_challenger->read_preamble(d_samples);
        } else if (const auto header = d_challenger->read_header(d_samples)) {
            accept(*header, now, frames);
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

void frame_receiver::accept(const format::header& header, int64_t now, std::vector<frame>& frames)
{
    const int64_t preamble_end = d_challenger->first_chip() + preamble::total_chips;
    const bool known = header.version == format::version && header.length <= max_payload;
    if (!known || header.waveform != format::waveform_byte(d_active->set())) {
        // One false header in 65536 passes its CRC, so later candidates must still be searched.
        if (d_challenger->first_chip() < d_foreign_to) {
            return;
        }
        d_foreign_to = preamble_end;
        const bool ppm = known && header.waveform >= 1 && header.waveform <= 8;
        ++d_statistics.foreign;
        d_statistics.foreign_order = ppm ? 1 << header.waveform : 0;
        d_statistics.foreign_waveform = known ? format::waveform_name(header.waveform) : "";
        return;
    }
    d_searched_to = preamble_end;
    read_payload(now, frames);
    deliver(frames);
    std::swap(d_active, d_challenger);
    d_active->expect_payload(header.length);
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
    if (d_active->current() == stage::payload) {
        frames.push_back(d_active->finish());
        ++(frames.back().crc_ok ? d_statistics.frames : d_statistics.damaged);
    }
}

} // namespace gr::ppmeq::dsp
