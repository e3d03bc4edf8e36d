// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/mode_s/reply_search.h"

#include "dsp/core/vector_ops.h"

#include <algorithm>

namespace gr::ppmeq::dsp::mode_s
{
namespace
{

constexpr int longest = sps * burst_chips;
constexpr int max_rewind = 2 * longest;
constexpr int grid_size = 16 * burst_size;
constexpr int scan_size = 64;
// Each subtraction sends the search back, so their number bounds the work.
constexpr int max_overlapping = 6;
constexpr int max_rounds = 3;
// A residual this far above the noise means that another burst is there.
constexpr float interference_to_noise = 2.5F;

// A subtraction leaves errors in the last byte of another burst. If a wrong decision was
// subtracted, the other's can be wrong to match it, and leave no residual at all.
constexpr int last_byte = 8 * 2 * sps;
constexpr float trust_under_frame = 0.5F;
constexpr float trust_under_guess = 0.1F;

} // namespace

reply_search::reply_search(const resampler& filter, bool repair)
    : d_demodulator(filter.step() * grid_rate, filter.bandwidth(), repair),
      d_grid{std::vector<float>(grid_size), std::vector<float>(grid_size)},
      d_preambles(scan_size + 2 * peak_radius)
{
    reset();
}

void reply_search::reset()
{
    d_parity.reset();
    d_grid_start = d_grid_end = -burst_size;
    d_failures.clear();
    d_known.clear();
}

void reply_search::extend(const resampler& filter,
                          const std::complex<float>* input,
                          int64_t input_start,
                          int64_t first,
                          int64_t end)
{
    const int64_t needed = end - lead + burst_size;
    if (first - lead >= d_grid_end) {
        d_grid_start = d_grid_end = first - lead;
    } else if (needed - d_grid_start > grid_size) {
        const int64_t kept = first - max_rewind - lead;
        for (int plane = 0; plane < 2; ++plane) {
            std::copy_n(at(plane, kept), d_grid_end - kept, d_grid[plane].begin());
        }
        d_grid_start = kept;
    }
    filter.run(input, input_start, d_grid_end, static_cast<int>(needed - d_grid_end),
               at(0, d_grid_end), at(1, d_grid_end));
    d_grid_end = needed;
}

void reply_search::search(int64_t first, int64_t end, const background& idle, double seconds)
{
    d_idle = idle;
    d_parity.set_time(seconds);
    d_horizon = std::max(first - max_rewind, d_grid_start + lead);
    d_failures.erase(d_failures.begin(),
                     std::lower_bound(d_failures.begin(), d_failures.end(), d_horizon));
    while (first < end) {
        first = scan(first, std::min(end, first + scan_size));
    }
}

int64_t reply_search::scan(int64_t first, int64_t end)
{
    measure_bare_preambles(at(0, first - peak_radius), at(1, first - peak_radius),
                           static_cast<int>(end - first) + 2 * peak_radius, d_preambles.data());
    for (int64_t start = first; start < end; ++start) {
        const preamble& peak = d_preambles[start - first + peak_radius];
        const auto candidate =
            is_peak(&peak) ? confirm(at(0, start), at(1, start), peak, d_idle) : std::nullopt;
        if (!candidate) {
            continue;
        }
        const bool is_reply =
            has_short_data(at(0, start), at(1, start), *candidate, d_idle.noise_power) &&
            !is_premature(at(0, start), at(1, start), peak);
        const auto changed = is_reply ? resolve(start, *candidate) : std::nullopt;
        if (!changed) {
            d_failures.push_back(start);
            continue;
        }
        const auto overlapped =
            std::lower_bound(d_failures.begin(), d_failures.end(), start - longest);
        // A preamble that ran into this burst may not have looked like one.
        int64_t next = std::max(*changed - sps * preamble_chips, d_horizon);
        if (overlapped != d_failures.end()) {
            next = std::min(next, *overlapped);
        }
        d_failures.erase(std::lower_bound(d_failures.begin(), overlapped, next), d_failures.end());
        return next;
    }
    return end;
}

std::optional<int64_t> reply_search::resolve(int64_t start, const preamble& candidate)
{
    const auto overlaps = [&](const known_burst& other) {
        return other.overlaps(start, start + longest);
    };
    const auto overlapping = std::count_if(d_known.begin(), d_known.end(), overlaps);
    if (overlapping >= max_overlapping) {
        return std::nullopt;
    }
    const auto read = demodulate(start, candidate, true);
    if (!read || (!read->is_sure && overlapping == 0 &&
                  read->residual_power < interference_to_noise * d_idle.noise_power)) {
        return std::nullopt;
    }
    known_burst known{start, candidate, *read};
    if (repeats_another(known)) {
        return std::nullopt;
    }
    subtract(known, read->is_sure);
    const auto later = std::find_if(d_known.begin(), d_known.end(),
                                    [&](const known_burst& other) { return other.start > start; });
    d_known.insert(later, known);
    return overlapping > 0 ? untangle(start, known.end()) : start;
}

int64_t reply_search::untangle(int64_t first, int64_t end)
{
    const auto takes_part = [&](const known_burst& known) {
        return known.start >= d_horizon && known.overlaps(first, end);
    };
    const auto any_in_doubt = [&] {
        return std::any_of(d_known.begin(), d_known.end(), [&](const known_burst& known) {
            return takes_part(known) && !known.read.frame;
        });
    };
    int64_t earliest = first;
    for (int round = 0; round < max_rounds; ++round) {
        bool changed = false;
        for (const bool newest : {false, true}) {
            for (known_burst& known : d_known) {
                if ((known.start == first) != newest || !takes_part(known) || !any_in_doubt()) {
                    continue;
                }
                const bool was_frame = known.read.frame.has_value();
                changed |= revisit(known, round == 0 && !newest);
                earliest =
                    known.read.frame && !was_frame ? std::min(earliest, known.start) : earliest;
            }
        }
        if (!changed) {
            break;
        }
    }
    return earliest;
}

bool reply_search::revisit(known_burst& known, bool thorough)
{
    if (known.is_subtracted) {
        add_waveform(known, 1);
    }
    const reply_demodulator::reading before = known.read;
    bool is_fitted = false;
    if (!before.frame) {
        const auto read = demodulate(known.start, known.candidate, thorough);
        if (!read) { // it was no burst after all
            known.is_subtracted = false;
            return false;
        }
        known.read = *read;
        is_fitted = read->is_sure;
        if (repeats_another(known)) {
            known.read.frame.reset();
        }
    }
    subtract(known, is_fitted);
    return known.read.frame.has_value() != before.frame.has_value() ||
           known.read.decided != before.decided;
}

std::optional<reply_demodulator::reading>
reply_search::demodulate(int64_t start, const preamble& candidate, bool thorough)
{
    const auto end_trust = [&](int bits) {
        const int64_t end = start + bit_sample(bits) - lead;
        float trust = 1;
        for (const known_burst& other : d_known) {
            if (other.start != start && other.is_subtracted &&
                other.overlaps(end - last_byte, end + sps)) {
                trust = std::min(trust, other.read.frame ? trust_under_frame : trust_under_guess);
            }
        }
        return trust;
    };
    return d_demodulator.run(
        at(0, start - lead), at(1, start - lead), candidate,
        {d_idle.noise_power, thorough, end_trust(short_bits), end_trust(frame_bits)}, d_parity);
}

bool reply_search::repeats_another(const known_burst& known) const
{
    // A transponder cannot overlap itself, so that is an echo, or what a subtraction has left.
    constexpr int slack = sps * channel::chips;
    return known.read.frame &&
           std::any_of(d_known.begin(), d_known.end(), [&](const known_burst& other) {
               return &other != &known && other.read.frame &&
                      other.read.address == known.read.address &&
                      other.overlaps(known.start + slack, known.end() - slack);
           });
}

void reply_search::subtract(known_burst& known, bool is_fitted)
{
    if (!is_fitted) {
        d_demodulator.fit(at(0, known.start - lead), at(1, known.start - lead), known.candidate,
                          known.read);
    }
    d_demodulator.get_waveform(known.waveform);
    add_waveform(known, -1);
    known.is_subtracted = true;
}

void reply_search::add_waveform(const known_burst& known, float sign)
{
    for (int plane = 0; plane < 2; ++plane) {
        float* samples = at(plane, known.start - lead);
        add_scaled(samples, samples, sign, known.waveform[plane].data(), burst_size);
    }
}

std::optional<located> reply_search::take(int64_t first)
{
    const int64_t settled = first - max_rewind;
    for (known_burst& known : d_known) {
        if (known.start >= settled) {
            break;
        }
        if (known.read.frame && !known.delivered) {
            known.delivered = true;
            return located{*known.read.frame, known.start};
        }
    }
    if (!d_known.empty() && d_known.front().end() < settled) {
        d_known.erase(d_known.begin());
    }
    return std::nullopt;
}

} // namespace gr::ppmeq::dsp::mode_s
