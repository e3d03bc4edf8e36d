// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/mode_s/receiver.h"

#include "dsp/core/checks.h"
#include "dsp/core/float_hygiene.h"
#include "dsp/core/vector_ops.h"

#include <algorithm>
#include <numeric>

namespace gr::ppmeq::dsp::mode_s
{
namespace
{

constexpr double max_sample_rate = 250e6;
constexpr int input_room = 4096; // samples taken in at a time: they stay in the cache
constexpr int grid_size = 8 * burst_size;

int round_up(double value)
{
    return static_cast<int>(std::ceil(value));
}

//! How many input samples a burst needs, from its start on.
int burst_reach(const resampler& filter)
{
    return round_up(burst_size * filter.step()) + filter.reach();
}

/*!
 * Cuts away what is far louder than a burst, or at another DC offset, on either side of it. The
 * filters would spread that into the burst's first and last bits.
 *
 * The burst covers at least the samples from `first` to `end`, out of `size`. On each side the
 * nearest sample that is out of scale with those, and all beyond it, become their mean in `out`.
 * False, with nothing written, if there is no such sample. Inlined, its loops would be slower.
 */
[[gnu::noinline]] bool blank_neighbours(
    const std::complex<float>* samples, int size, int first, int end, std::complex<float>* out)
{
    // A sample's power relative to the burst's variance. Pulses reach 2, and with an echo about 5.
    constexpr float out_of_scale = 8;
    const auto count = static_cast<float>(end - first);
    const auto mean = std::reduce(samples + first, samples + end) / count;
    const auto power = [mean](std::complex<float> x) { return std::norm(x - mean); };
    const float most =
        out_of_scale / count *
        std::transform_reduce(samples + first, samples + end, 0.0F, std::plus(), power);
    while (first > 0 && power(samples[first - 1]) <= most) {
        --first;
    }
    while (end < size && power(samples[end]) <= most) {
        ++end;
    }
    if (end - first == size) {
        return false;
    }
    std::fill_n(out, size, mean);
    std::copy(samples + first, samples + end, out + first);
    return true;
}

} // namespace

receiver::receiver(double sample_rate, bool all_formats, bool repair)
    : d_sample_rate(check_range("sample_rate", sample_rate, chip_rate, max_sample_rate)),
      d_gate(sample_rate),
      d_resampler(sample_rate),
      d_replies(all_formats ? std::make_unique<reply_search>(d_resampler, repair) : nullptr),
      d_clock(sample_rate),
      d_history(round_up((lead + sps) * d_resampler.step()) + d_resampler.reach()),
      d_lookahead(d_gate.segment_size() +
                  std::max(gate::delay * d_gate.segment_size(), burst_reach(d_resampler))),
      d_input(d_history + 2 * d_lookahead + input_room),
      d_blanked(d_history + d_gate.segment_size() + burst_reach(d_resampler)),
      d_grid{std::vector<float>(grid_size), std::vector<float>(grid_size)},
      d_preambles(round_up(d_gate.segment_size() / d_resampler.step()) + 1 + 2 * peak_radius)
{
    reset();
}

void receiver::reset()
{
    d_gate = gate(d_sample_rate);
    d_clock = sample_clock(d_sample_rate);
    if (d_replies) {
        d_replies->reset();
    }
    d_input_start = -d_history;
    d_input_end = d_position = 0;
    d_busy_until = -sps;
    d_grid_start = d_grid_end = d_busy_until - lead;
}

void receiver::push(const float* samples, size_t count, std::vector<adsb_frame>& frames)
{
    while (count > 0) {
        drop_used_input();
        const size_t taken =
            std::min<size_t>(count, d_input.size() - (d_input_end - d_input_start));
        copy_sanitized(reinterpret_cast<float*>(input_at(d_input_end)), samples, 2 * taken);
        d_input_end += static_cast<int64_t>(taken);
        samples += 2 * taken;
        count -= taken;
        d_clock.advance(static_cast<int64_t>(taken));
        process(frames);
    }
}

void receiver::flush(std::vector<adsb_frame>& frames)
{
    // A burst that ends with the stream is judged once a few more segments have come.
    const int padding = d_replies ? d_lookahead : d_lookahead / 2;
    if (d_input_end > 0) {
        drop_used_input();
        std::fill_n(input_at(d_input_end), padding, mean_input(d_position, d_input_end));
        d_input_end += padding;
        process(frames);
    }
    while (const auto burst =
               d_replies ? d_replies->take(reply_search::end_of_stream) : std::nullopt) {
        frames.push_back(describe(*burst));
    }
    reset();
}

std::complex<float> receiver::mean_input(int64_t first, int64_t end)
{
    const std::complex<float>* samples = input_at(first);
    const auto total = std::accumulate(samples, samples + (end - first), std::complex<float>());
    return total / static_cast<float>(end - first);
}

void receiver::drop_used_input()
{
    const auto room = static_cast<int64_t>(d_input.size()) - (d_input_end - d_input_start);
    if (room < d_lookahead) {
        const int64_t first = d_position - d_history;
        std::copy_n(input_at(first), d_input_end - first, d_input.begin());
        d_input_start = first;
    }
}

void receiver::process(std::vector<adsb_frame>& frames)
{
    const flush_denormals guard;
    const int segment = d_gate.segment_size();
    for (; d_position + d_lookahead <= d_input_end; d_position += segment) {
        if (d_position == 0) {
            // Zeros before the stream would turn a DC offset into a step.
            std::fill_n(d_input.begin(), d_history, mean_input(0, d_lookahead));
            for (int k = 0; k < gate::delay; ++k) {
                d_gate.push(input_at(k * segment));
            }
        }
        const std::complex<float>* newest = input_at(d_position + gate::delay * segment);
        d_gate.push(newest);
        if (d_replies) {
            d_gate.follow_dc(newest);
            search_replies(frames);
        } else if (const auto verdict = d_gate.judge_squitter(input_at(d_position));
                   verdict != gate::verdict::shut) {
            search(verdict == gate::verdict::open ? 0 : clean_score, frames);
        }
    }
}

int64_t receiver::grid_at(int64_t sample) const
{
    // A chip early, since the first pulse of a stream may peak before its first sample.
    return static_cast<int64_t>(std::ceil(static_cast<double>(sample) / d_resampler.step())) - sps;
}

void receiver::search_replies(std::vector<adsb_frame>& frames)
{
    const int64_t first = grid_at(d_position);
    if (d_gate.admits_reply()) {
        const int64_t end = grid_at(d_position + d_gate.segment_size());
        d_replies->extend(d_resampler, d_input.data(), d_input_start, first, end);
        d_replies->search(first, end, {d_gate.idle_dc(), d_gate.noise()},
                          d_clock.seconds_at(d_position));
    }
    while (const auto burst = d_replies->take(first)) {
        d_gate.report_noise(burst->found.noise_power);
        frames.push_back(describe(*burst));
    }
}

void receiver::search(float least_score, std::vector<adsb_frame>& frames)
{
    const int64_t first = std::max(grid_at(d_position), d_busy_until);
    const int64_t end = grid_at(d_position + d_gate.segment_size());
    if (first >= end) {
        return;
    }
    const std::complex<float>* window = input_at(d_position - d_history);
    std::optional<located> burst = find(window, first, end, least_score);
    const int segment = d_gate.segment_size();
    if (blank_neighbours(window, static_cast<int>(d_blanked.size()), d_history + segment,
                         d_history + (gate::last_covered + 1) * segment, d_blanked.data())) {
        // The grid is made afresh from the copy, and afresh after it.
        d_grid_end = first - lead;
        const std::optional<located> alone = find(d_blanked.data(), first, end, least_score);
        d_grid_end = first - lead;
        // A neighbour that leaves the bits whole can still pass for the strongest path.
        const auto peak = [](const located& b) { return b.start + b.found.delay; };
        if (!burst || (alone && std::abs(peak(*alone) - peak(*burst)) > 1)) {
            burst = alone;
        }
    }
    if (burst) {
        d_gate.report_noise(burst->found.noise_power);
        d_busy_until = burst->start + sps * (burst_chips - channel::chips);
        frames.push_back(describe(*burst));
    }
}

std::optional<located>
receiver::find(const std::complex<float>* window, int64_t first, int64_t end, float least_score)
{
    const auto at = [&](int plane, int64_t sample) {
        return &d_grid[plane][sample - d_grid_start];
    };
    resample(window, first - lead, end + peak_radius + sps * known_chips);
    measure_preambles(at(0, first - peak_radius), at(1, first - peak_radius),
                      static_cast<int>(end - first) + 2 * peak_radius, d_preambles.data());

    for (int64_t start = first; start < end; ++start) {
        const preamble& candidate = d_preambles[start - first + peak_radius];
        if (candidate.score < least_score || !is_peak(&candidate)) {
            continue;
        }
        resample(window, start - lead, start - lead + burst_size);
        if (!is_burst(at(0, start), at(1, start), candidate)) {
            continue;
        }
        if (const auto found =
                d_demodulator.run(at(0, start - lead), at(1, start - lead), candidate)) {
            return located{*found, start};
        }
    }
    return std::nullopt;
}

void receiver::resample(const std::complex<float>* window, int64_t first, int64_t end)
{
    if (first >= d_grid_end) {
        d_grid_start = d_grid_end = first;
    } else if (end - d_grid_start > grid_size) {
        for (auto& plane : d_grid) {
            std::copy_n(&plane[first - d_grid_start], d_grid_end - first, plane.begin());
        }
        d_grid_start = first;
    }
    if (end > d_grid_end) {
        const int64_t used = d_grid_end - d_grid_start;
        d_resampler.run(window, d_position - d_history, d_grid_end,
                        static_cast<int>(end - d_grid_end), &d_grid[0][used], &d_grid[1][used]);
        d_grid_end = end;
    }
}

adsb_frame receiver::describe(const located& burst) const
{
    const auto& [found, start] = burst;
    const double edge = static_cast<double>(start + found.delay) - sps / 2.0;
    const double first_sample = std::floor(edge * d_resampler.step()) + 1;
    const double energy = found.pulse_energy / grid_rate;
    const double noise_density = found.noise_power / d_resampler.bandwidth();
    // From the centre of the first pulse to the end of bit 56.
    constexpr int to_stamp = bit_sample(short_bits) - lead - sps / 2;
    const double stamp = static_cast<double>(start + to_stamp) + found.fine_delay;
    return {found.bytes,
            static_cast<int64_t>(std::max(first_sample, 0.0)),
            10 * std::log10(energy / std::max(noise_density, 1e-10 * energy)),
            found.frequency,
            found.bits / 8,
            found.repaired_bits,
            d_clock.seconds_at(stamp * d_resampler.step()),
            10 * std::log10(std::max<double>(found.power, 1e-30))};
}

} // namespace gr::ppmeq::dsp::mode_s
