// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/blind/receiver.h"

#include "dsp/core/checks.h"
#include "dsp/core/float_hygiene.h"
#include "dsp/sync/plain_levels.h"

#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

namespace gr::ppmeq::dsp
{

constexpr int stretch_chips = 384;
constexpr int margin = 512; // chips before a block that its channel or its burst may start in
constexpr int64_t endless = std::numeric_limits<int64_t>::max();

// The MSE that gains and that keeps a lock, relative to noise_floor_mse(). Noise would have to
// stray by over five standard deviations to reach the first.
constexpr float to_lock = 0.8F;
constexpr float to_stay = 0.9F;
constexpr float to_prove = 0.3F; // on the cold start's own block

constexpr int gap_symbols = 12; // after a break, whose power tells a gap from a slip

// A cold start costs far more than tracking, so it is rationed. Each block earns one credit, and a
// search costs 16. Credit is saved up for the blocks just after a change of level or a lost lock.
constexpr int search_cost = 16;
constexpr int most_credit = 8 * search_cost;
constexpr int searches_after_change = 4;

blind_receiver::blind_receiver(const blind_receiver_options& options, int rails)
    : d_options(options),
      d_start(options, rails),
      d_bursts(options.order, options.sps, d_start.chips()),
      d_set("ppm", options.order),
      d_samples(options.sps, rails, 2 * d_start.chips() + d_start.ahead() + margin),
      d_probe(d_start.kernel()),
      d_window(4 * (std::max(stretch_chips, d_start.chips()) + d_start.ahead())),
      d_hop(options.order * std::min(options.sps, 2) * rails),
      d_epoch(std::max(2048 / options.order, 128)),
      d_unsure(8 * options.order),
      d_break(options.order, to_stay * d_start.noise_floor_mse())
{
    set_step_size(options.step_size);
    restore_credit();
}

void blind_receiver::restore_credit()
{
    d_credit = most_credit;
    d_urgent_searches = searches_after_change;
}

void blind_receiver::set_step_size(float step)
{
    d_options.step_size = check_range("step_size", step, 0, 1);
    if (d_dfe) {
        d_dfe->set_tracking_step_size(step);
    }
}

int64_t blind_receiver::horizon() const
{
    return d_pending.empty() ? (d_search_at - margin) * d_options.sps : d_pending[0].start;
}

int64_t blind_receiver::sample_position()
{
    return d_start.tracker().position() * d_options.sps + d_path_delay;
}

void blind_receiver::push(const float* samples, size_t count, std::vector<blind_segment>& segments)
{
    const flush_denormals guard;
    for (size_t done = 0; done < count; run(endless, segments)) {
        done += d_samples.push(samples + done * d_samples.rails(), count - done);
    }
}

void blind_receiver::flush(std::vector<blind_segment>& segments)
{
    const flush_denormals guard;
    const int64_t end = d_samples.end();
    while (d_dfe || d_search_at < end) {
        d_samples.coast(margin);
        run(end, segments);
    }
    d_samples.clear();
    d_search_at = 0;
    d_after_gap = false;
    restore_credit();
}

//! Goes as far as the samples allow. Those from chip `end` on are only padding.
void blind_receiver::run(int64_t end, std::vector<blind_segment>& segments)
{
    while (d_dfe ? follow(end) : search(end)) {
        if (!d_dfe) {
            continue;
        }
        const bool ending = (end - d_path_delay / d_options.sps - d_options.order) <
                            std::max<int64_t>(0, d_start.tracker().position());
        if (d_break.broken() && (ending || d_break.suspects() >= gap_symbols)) {
            lose_lock(d_break.suspects(), segments);
        } else if (ending || (d_epoch_symbols >= d_epoch && !d_break.broken())) {
            check_lock(ending, segments);
        }
        if (ending && d_dfe) {
            d_dfe.reset();
            d_pending.clear();
            d_locked = false;
            d_search_at = end;
        }
    }
}

bool blind_receiver::afford_search(int64_t first)
{
    const int n = d_start.chips();
    const float* plane = d_samples.at(first);
    const float mean = sum(plane, n) / n;
    const float power = std::accumulate(plane, plane + n, 0.0F, [mean](float total, float v) {
        return total + (v - mean) * (v - mean);
    });
    if (power > 1.2F * d_power || 1.2F * power < d_power) {
        d_urgent_searches = searches_after_change;
    }
    d_power = power;
    d_credit = std::min(d_credit + 1, most_credit);
    if (d_credit < (d_urgent_searches > 0 ? search_cost : most_credit) || power == 0) {
        return false;
    }
    d_urgent_searches = std::max(d_urgent_searches - 1, 0);
    d_credit -= search_cost;
    return true;
}

//! Tries the next block. False if it has to wait for samples.
bool blind_receiver::search(int64_t end)
{
    const int64_t first = d_search_at;
    const int n = d_start.chips();
    if (first >= end || first + n + d_start.ahead() > d_samples.end()) {
        return false;
    }
    const int cell = d_bursts.cell_chips();
    const std::optional<burst> found = d_bursts.find(d_samples, first);
    if (found && found->first > first + cell) {
        d_search_at = found->first;
        d_after_gap = true;
        return true;
    }
    const bool ends = found && found->end <= first + n;
    const bool after_gap = std::exchange(d_after_gap, false);
    d_search_at = ends ? found->end : first + n / 2;
    const int64_t length = ends ? found->end - found->first : n;
    if (length < 3 * cell) {
        return true; // a click
    }
    // The blind filter may delay its block by as many chips as it has taps.
    const int64_t usable = length - 2 * cell - d_options.num_taps - d_options.order;
    if (usable >= d_start.least_chips() && afford_search(first)) {
        if ((ends || after_gap) && start_on_burst({first, first + length}, first + cell + usable)) {
            return true;
        }
        if (first + n + d_start.ahead() <= end && d_start.run(d_samples, first, n)) {
            start_following(d_start.typical_error());
            return true;
        }
    }
    // Noise before the padding at the end of a stream looks like a burst too.
    d_missed_bursts += ends && (after_gap || d_search_at < end - 2 * cell) ? 1 : 0;
    return true;
}

//! Starts on the chips of a burst up to `block_end`, and keeps its symbols from the first on.
bool blind_receiver::start_on_burst(const burst& found, int64_t block_end)
{
    const int cell = d_bursts.cell_chips();
    const int order = d_options.order;
    const int chips = (block_end - found.first - cell) / order * order;
    const float most = to_prove * d_start.noise_floor_mse();
    if (!d_start.run(d_samples, found.first + cell, chips) || d_start.typical_error() > most ||
        !d_start.extend_back(d_samples, std::max<int64_t>(-1, found.first - 2 * cell))) {
        return false;
    }
    d_break.start(d_start.typical_error());
    for (const float error : d_start.errors()) {
        d_break.add(error);
    }
    if (d_break.broken() || d_break.usual() > most) {
        return false;
    }
    const break_detector so_far = d_break;
    start_following(d_break.usual());
    d_break = so_far;
    d_proven = true;

    const int count = d_start.symbols().size();
    channel_tracker& tracker = d_start.tracker();
    const planes& block = tracker.replay(d_samples, count * order + tracker.channel_chips());
    if (d_options.keep_metrics) {
        d_metrics = d_start.metrics();
    }
    keep(block, count, d_start.symbols().data(), tracker.position() - count * order);
    for (int n = 0; n < count; ++n) {
        d_pending[n].error = d_start.errors()[n];
    }
    return true;
}

void blind_receiver::start_following(float usual_error)
{
    block_dfe_options options;
    options.order = d_options.order;
    options.num_taps_feedback = d_start.kernel().feedback_chips();
    options.tracking_step_size = d_options.step_size;
    d_start.kernel().get_weights(d_weights);
    d_probe.set_weights(d_weights);
    adaptive_dfe& dfe = d_dfe.emplace(options, d_start.kernel().window());
    dfe.set_weights(d_weights);
    d_decided = d_start.symbols();
    for (const uint8_t symbol : d_decided) {
        dfe.push_history(symbol);
    }
    channel_tracker& tracker = d_start.tracker();
    const int count = d_decided.size();
    d_path_delay = tracker.start() - (tracker.position() - count * d_options.order) * d_options.sps;
    d_usual_power = excess_power(d_start.window(), count);
    measure();
    d_break.start(usual_error);
    d_proven = false;
    d_checked_error = 0;
    d_epoch_symbols = 0;
    d_pending.clear();
    d_metrics.clear();
    d_levels.clear();
}

void blind_receiver::measure()
{
    d_start.tracker().report(d_measures);
    if (d_options.keep_metrics) {
        d_measures.channel = d_start.tracker().response();
    }
}

//! The variance of the samples of a symbol, less the noise's, averaged over `count` symbols.
float blind_receiver::excess_power(const float* window, int count)
{
    const int rails = d_samples.rails();
    float total = 0;
    for (int n = 0; n < count; ++n, window += d_hop) {
        std::array<float, 2> sums{};
        for (int i = 0; i < d_hop; ++i) {
            sums[i & (rails - 1)] += window[i];
            total += window[i] * window[i];
        }
        total -= (sums[0] * sums[0] + sums[1] * sums[1]) * rails / d_hop;
    }
    return total / count - d_start.tracker().noise() * (d_hop - rails);
}

//! Adds the symbols that were decided on `samples`, which start at this chip, to those pending.
void blind_receiver::keep(const planes& samples,
                          int count,
                          const uint8_t* symbols,
                          int64_t first_chip)
{
    const int order = d_options.order;
    const size_t before = d_pending.size();
    d_pending.resize(before + count);
    for (int n = 0; n < count; ++n) {
        d_pending[before + n] = {(first_chip + n * order) * d_options.sps + d_path_delay, 0, 1,
                                 symbols[n]};
    }
    if (d_options.keep_metrics) {
        const channel_tracker& tracker = d_start.tracker();
        d_levels.resize(d_pending.size() * order);
        plain_levels(samples, tracker.channel(), tracker.channel_chips(), 0, order, order, count,
                     &d_levels[before * order]);
    }
}

//! Decides the next stretch, if any is left before `end`. False if it has to wait for samples.
bool blind_receiver::follow(int64_t end)
{
    channel_tracker& tracker = d_start.tracker();
    const int order = d_options.order;
    const int64_t position = tracker.position();
    const int64_t left = end - d_path_delay / d_options.sps - std::max<int64_t>(0, position);
    const int in_epoch = d_epoch_symbols < d_epoch ? d_epoch - d_epoch_symbols : gap_symbols;
    const int count = std::min<int64_t>(std::min(stretch_chips / order, in_epoch), left / order);
    const int ahead = tracker.channel_chips();
    if (count <= 0 || tracker.needs(count * order, ahead) > d_samples.end()) {
        return count <= 0;
    }
    const planes& stretch = tracker.correct(d_samples, count * order, ahead);
    interleave(stretch, d_samples.rails(), count * order + ahead, d_window.data());
    const int past = ceil_div(d_probe.feedback_chips(), order);
    d_decided.erase(d_decided.begin(), d_decided.end() - past);
    d_decided.resize(past + count);
    float* metrics = nullptr;
    if (d_options.keep_metrics) {
        d_metrics.resize((d_pending.size() + count) * order);
        metrics = &d_metrics[d_pending.size() * order];
    }
    const double error_before = d_dfe->total_squared_error();
    d_dfe->run({d_window.data(), d_hop, count, &d_decided[past], metrics}, nullptr);
    keep(stretch, count, &d_decided[past], position);
    examine(count, d_dfe->total_squared_error() - error_before);
    d_epoch_symbols += count;

    tracker.pulses().add(d_set, &d_decided[past]);
    if (!d_break.broken()) {
        tracker.learn(d_set.spectrum);
    }
    if (d_break.suspects() == 0) {
        measure();
    }
    return true;
}

//! Gives the errors of the latest stretch to the break detector; singly if their total is high.
void blind_receiver::examine(int count, float total_error)
{
    pending_symbol* latest = &d_pending[d_pending.size() - count];
    const float expected = d_break.usual() * (count + 1.5F * std::sqrt(count)) + 0.15F;
    if (d_break.suspects() == 0 && total_error < std::min(expected, count * d_break.allowed())) {
        std::for_each(latest, latest + count,
                      [mean = total_error / count](pending_symbol& one) { one.error = mean; });
        return;
    }
    const int past = d_decided.size() - count;
    d_probe.clear_history();
    for (int n = 0; n < past; ++n) {
        d_probe.push_history(d_decided[n]);
    }
    const channel_tracker& tracker = d_start.tracker();
    const float usual = d_usual_power * energy(tracker.channel(), 0, tracker.channel_chips());
    for (int n = 0; n < count; ++n) {
        uint8_t unused = 0;
        d_probe.clear_errors();
        d_probe.run({&d_window[n * d_hop], d_hop, 1, &unused, nullptr, &d_decided[past + n]});
        latest[n].error = d_probe.squared_error();
        const int delay = d_path_delay / d_options.sps * d_hop / d_options.order;
        latest[n].power = excess_power(&d_window[n * d_hop + delay], 1) / usual;
        d_break.add(latest[n].error);
    }
}

/*
 * Taps that adapt to wrong decisions can come to predict their own output. The decisions then use
 * only some of the symbols, and their error falls below what the noise allows.
 */
bool blind_receiver::has_collapsed(float mse) const
{
    const int order = d_options.order;
    const float noise = std::pow(10, -d_measures.snr_db / 10) / 2;
    if ((d_locked || d_proven) && mse > 0.5F * (order - 1) * noise / (1 + order * noise)) {
        return false;
    }
    std::vector<uint8_t> symbols(d_pending.size());
    std::transform(d_pending.begin(), d_pending.end(), symbols.begin(),
                   [](const pending_symbol& one) { return one.symbol; });
    return mse > 0.01F && shuns_a_symbol(symbols, order);
}

//! At the end of an epoch or of the stream: releases what is sure, or loses the lock.
void blind_receiver::check_lock(bool ending, std::vector<blind_segment>& segments)
{
    const double error = d_dfe ? d_dfe->total_squared_error() : 0;
    const int count = std::max(1, std::exchange(d_epoch_symbols, 0));
    const float mse = (error - std::exchange(d_checked_error, error)) / count;

    // The limit is widened for the short last epoch of a stream, whose MSE varies more.
    const float slack = std::sqrt(static_cast<float>(d_epoch) / count);
    const bool good = d_locked || d_proven
                          ? mse < d_break.allowed() * slack || (ending && count < d_unsure)
                          : mse < to_lock * d_start.noise_floor_mse() && count >= d_epoch;
    int size = d_pending.size();
    if (!good || has_collapsed(mse)) {
        lose_lock(std::min(size, std::max(count, d_break.suspects())), segments);
        return;
    }
    if (ending) {
        // The stream may end in a gap that is too short to be noticed.
        while (size > 0 && d_break.stands_out(d_pending[size - 1].error) &&
               d_pending[size - 1].power < 0.2F) {
            --size;
        }
        release(size, segments);
        return;
    }
    if (d_locked || d_proven) {
        d_break.learn(mse);
    } else if (d_break.suspects() == 0) {
        d_break.start(mse);
    }
    if (d_dfe) {
        d_dfe->kernel().get_weights(d_weights);
        d_probe.set_weights(d_weights);
    }
    release(std::max(size - d_unsure - d_break.suspects(), d_locked ? 0 : d_epoch / 4), segments);
    restore_credit();
}

void blind_receiver::release(int count, std::vector<blind_segment>& segments)
{
    if (count <= 0) {
        return;
    }
    blind_segment& segment = segments.emplace_back(d_measures);
    segment.starts_lock = !std::exchange(d_locked, true);
    segment.start = d_pending[0].start;
    segment.end =
        count < std::ptrdiff_t(d_pending.size()) ? d_pending[count].start : sample_position();
    segment.symbols.resize(count);
    for (int n = 0; n < count; ++n) {
        segment.symbols[n] = d_pending[n].symbol;
        segment.mse += d_pending[n].error;
    }
    segment.mse /= count;
    d_pending.erase(d_pending.begin(), d_pending.begin() + count);
    if (d_options.keep_metrics) {
        const int values = count * d_options.order;
        segment.metrics.assign(d_metrics.begin(), d_metrics.begin() + values);
        segment.levels.assign(d_levels.begin(), d_levels.begin() + values);
        d_metrics.erase(d_metrics.begin(), d_metrics.begin() + values);
        d_levels.erase(d_levels.begin(), d_levels.begin() + values);
    }
}

//! Ends the lock, with the last `suspects` symbols after the break.
void blind_receiver::lose_lock(int suspects, std::vector<blind_segment>& segments)
{
    const int size = d_pending.size();
    const int first_suspect = std::max(0, size - suspects);
    int edge = first_suspect;
    while (edge < size && !(d_pending[edge].error > std::max(0.25F, 2 * d_break.usual()))) {
        ++edge;
    }
    const int after = std::min(gap_symbols, size - edge);
    float power = 0;
    for (int n = edge; n < edge + after; ++n) {
        power += d_pending[n].power / after;
    }
    const bool gap = d_break.broken() && after > 0 && std::abs(power) < 0.4F;

    // The edge of a gap is sharp unless noise blurs it. A slip may have come well before it showed.
    const bool sharp = d_break.usual() < 0.06F;
    const int good =
        std::max(0, gap ? (sharp ? edge : first_suspect - 2) : first_suspect - d_unsure);
    const int doubtful = (gap ? edge : size) - good;
    const int64_t broke_at = d_pending.empty()
                                 ? sample_position()
                                 : d_pending[std::min(gap ? edge : size, size - 1)].start;
    if (d_locked || d_proven) {
        release(good, segments);
    }
    if (d_locked) {
        blind_segment& loss = segments.emplace_back(d_measures);
        loss.start = d_pending.empty() ? broke_at : d_pending[0].start;
        loss.end = std::max(loss.start, broke_at);
        loss.gap = gap;
        for (int n = 0; n < doubtful; ++n) {
            loss.doubtful.push_back(d_pending[n].symbol);
        }
        for (const pending_symbol& one : d_pending) {
            loss.mse += one.error / d_pending.size();
        }
        restore_credit();
    }
    // The search must move on, and must not go back beyond the store.
    const int64_t position = d_start.tracker().position();
    d_search_at = std::max(
        {broke_at / d_options.sps, position - d_start.chips() / 2, d_locked ? 0 : position});
    d_after_gap = false;
    d_locked = false;
    d_dfe.reset();
    d_pending.clear();
}

} // namespace gr::ppmeq::dsp
