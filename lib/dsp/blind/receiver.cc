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

// Above this MSE, noise blurs the edge of a gap by a few symbols.
constexpr float sharp_error = 0.05F;
constexpr int blurred_symbols = 4;
// Above this one a slip may hide among the errors, so the neighbouring boundaries are tried too.
// They must not come to have less error in all, by the second figure.
constexpr float hiding_error = 0.12F;
constexpr float most_rival_lead = 3;

constexpr int short_chips = 640;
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
    d_after_loss = false;
    d_decided_to = -1;
    d_signal_power = 0;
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
        } else if (d_rival_lead > most_rival_lead) {
            lose_lock(d_rival_symbols + stretch_chips / d_options.order, segments);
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

//! The variance of one plane of `n` chips.
float blind_receiver::power_at(int64_t first, int n) const
{
    const float* plane = d_samples.at(first);
    const float mean = sum(plane, n) / n;
    return std::accumulate(
               plane, plane + n, 0.0F,
               [mean](float total, float v) { return total + (v - mean) * (v - mean); }) /
           n;
}

bool blind_receiver::afford_search(int64_t first)
{
    const float power = power_at(first, d_start.chips());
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
        d_after_loss = false;
        return true;
    }
    const bool ends = found && found->end <= first + n;
    const bool after_gap = std::exchange(d_after_gap, false);
    const bool after_loss = std::exchange(d_after_loss, false);
    d_search_at = ends ? found->end : first + n / 2;
    const int64_t length = ends ? found->end - found->first : n;
    if (length < 3 * cell) {
        return true; // a click
    }
    // A burst's edge is known to within a cell, or three if the gap before it was too short to see.
    // The blind filter may delay its block by as many chips as it has taps.
    const int lead = after_loss ? 3 * cell : cell;
    const int longest = length - lead - cell - d_options.num_taps - d_options.order;
    std::optional<int64_t> silence;
    if (after_gap || (first == 0 && ends)) {
        silence = std::max(d_decided_to, first - 2 * cell);
    }
    const auto on_block = [&](int chips) {
        return chips >= d_start.least_chips() && chips <= longest &&
               start_on_burst(first + lead, chips, silence);
    };
    // Unseen gaps and slips may leave room only for a short block.
    const auto on_short_block = [&] {
        const int chips = std::max(short_chips, d_start.least_chips());
        return on_block(chips * 3 / 2) || on_block(chips);
    };
    const auto on_whole_block = [&] {
        if (first + n + d_start.ahead() > end || !d_start.run(d_samples, first, n)) {
            return false;
        }
        start_following(d_start.typical_error());
        return true;
    };
    if (longest >= d_start.least_chips() && afford_search(first)) {
        const bool in_burst = ends || (after_gap && !after_loss);
        const bool short_first = ends || after_loss;
        if ((in_burst && on_block(longest)) || (short_first && on_short_block()) ||
            on_whole_block() || (!short_first && on_block(short_chips))) {
            return true;
        }
    }
    // Noise before the padding at the end of a stream looks like a burst too.
    const bool burst = ends && ((after_gap && !after_loss) || d_search_at < end - 2 * cell);
    const bool signal = !ends && d_signal_power > 0 && power_at(first, n) > 0.7F * d_signal_power;
    if (burst || signal) {
        ++d_missed_bursts;
        d_signal_power = signal ? 0 : d_signal_power;
    }
    return true;
}

/*
 * Starts on this block, and keeps its own symbols too, if their error proves them right. If silence
 * lies between chip `silence` and the burst, the symbols are kept from the burst's first. Otherwise
 * the block may start before a slip, and those that it could have spoilt are dropped.
 */
bool blind_receiver::start_on_burst(int64_t first, int chips, std::optional<int64_t> silence)
{
    const int order = d_options.order;
    const float most = to_prove * d_start.noise_floor_mse();
    if (!d_start.run(d_samples, first, chips / order * order) || d_start.typical_error() > most ||
        (silence && !d_start.extend_back(d_samples, *silence))) {
        return false;
    }
    start_following(d_start.typical_error());
    const int count = d_start.symbols().size();
    for (int n = 0; n < count; ++n) {
        d_break.add(d_start.errors()[n], relative_power(d_start.window() + n * d_hop));
    }
    if (d_break.broken() || d_break.usual() > most) {
        d_dfe.reset();
        return false;
    }
    d_proven = true;

    channel_tracker& tracker = d_start.tracker();
    const planes& block = tracker.replay(d_samples, count * order + tracker.channel_chips());
    if (d_options.keep_metrics) {
        d_metrics = d_start.metrics();
    }
    keep(block, count, d_start.symbols().data(), tracker.position() - count * order);
    for (int n = 0; n < count; ++n) {
        d_pending[n].error = d_start.errors()[n];
    }
    const auto odd = std::find_if(d_pending.rbegin(), d_pending.rend(),
                                  [](const auto& one) { return one.error > 0.5F; });
    const int blurred = d_break.usual() < sharp_error ? 0 : blurred_symbols;
    drop(silence ? blurred : std::min<int>(count, d_pending.rend() - odd + d_unsure));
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
    std::vector<float> sorted = d_start.errors();
    const auto high = sorted.begin() + count * 97 / 100;
    std::nth_element(sorted.begin(), high, sorted.end());
    d_break.start(usual_error);
    d_break.set_tail(*high / (usual_error + 1e-20F));
    d_power_at_start =
        power_at(tracker.position() - count * d_options.order, count * d_options.order);
    d_rival_lead = 0;
    d_rival_symbols = 0;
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

//! The excess power of the symbol that this window decides, where 1 is usual.
float blind_receiver::relative_power(const float* window)
{
    const channel_tracker& tracker = d_start.tracker();
    const float usual = d_usual_power * energy(tracker.channel(), 0, tracker.channel_chips());
    return excess_power(window + d_path_delay / d_options.sps * d_hop / d_options.order, 1) / usual;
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
    if (!d_dfe || count <= 0 || tracker.needs(count * order, ahead) > d_samples.end()) {
        return count <= 0;
    }
    adaptive_dfe& dfe = *d_dfe;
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
    const double error_before = dfe.total_squared_error();
    dfe.run({d_window.data(), d_hop, count, &d_decided[past], metrics}, nullptr);
    keep(stretch, count, &d_decided[past], position);
    examine(count, dfe.total_squared_error() - error_before);
    if (d_break.usual() > hiding_error && count > 1) {
        try_other_boundaries(count);
    }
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

void blind_receiver::try_other_boundaries(int count)
{
    const int order = d_options.order;
    std::array<uint8_t, stretch_chips> unused{};
    const auto error_at = [&](int shift) {
        d_probe.clear_history();
        d_probe.clear_errors();
        d_probe.run({&d_window[shift * d_hop / order], d_hop, count - 1, unused.data()});
        return d_probe.squared_error();
    };
    const float lead = error_at(0) - std::min(error_at(1), error_at(order - 1));
    d_rival_lead = std::max(0.0F, d_rival_lead + lead);
    d_rival_symbols = d_rival_lead > 0 ? d_rival_symbols + count : 0;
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
    for (int n = 0; n < count; ++n) {
        uint8_t unused = 0;
        d_probe.clear_errors();
        d_probe.run({&d_window[n * d_hop], d_hop, 1, &unused, nullptr, &d_decided[past + n]});
        latest[n].error = d_probe.squared_error();
        latest[n].power = relative_power(&d_window[n * d_hop]);
        d_break.add(latest[n].error, latest[n].power);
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
    // Suspects are held for one more epoch at most, so that the memory is bounded.
    const int held = d_unsure + std::min(d_epoch, std::max(d_break.suspects(), d_rival_symbols));
    release(std::max(size - held, d_locked ? 0 : std::min(size, d_epoch / 4)), segments);
    restore_credit();
}

void blind_receiver::release(int count, std::vector<blind_segment>& segments)
{
    if (count <= 0) {
        return;
    }
    blind_segment& segment = segments.emplace_back(d_measures);
    segment.starts_lock = !std::exchange(d_locked, true);
    d_signal_power = d_power_at_start;
    segment.start = d_pending[0].start;
    segment.end =
        count < std::ptrdiff_t(d_pending.size()) ? d_pending[count].start : sample_position();
    segment.symbols.resize(count);
    for (int n = 0; n < count; ++n) {
        segment.symbols[n] = d_pending[n].symbol;
        segment.mse += d_pending[n].error;
    }
    segment.mse /= count;
    if (d_options.keep_metrics) {
        const int values = count * d_options.order;
        segment.metrics.assign(d_metrics.begin(), d_metrics.begin() + values);
        segment.levels.assign(d_levels.begin(), d_levels.begin() + values);
    }
    drop(count);
}

void blind_receiver::drop(int count)
{
    d_pending.erase(d_pending.begin(), d_pending.begin() + count);
    const int values = d_options.keep_metrics ? count * d_options.order : 0;
    d_metrics.erase(d_metrics.begin(), d_metrics.begin() + values);
    d_levels.erase(d_levels.begin(), d_levels.begin() + values);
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
    // A slip never leaves three symbols in a row empty.
    const auto empty = [](const pending_symbol& one) { return std::abs(one.power) < 0.3F; };
    const bool brief = d_break.usual() < sharp_error / 2 && after >= 4 &&
                       std::all_of(&d_pending[edge + 1], &d_pending[edge + 3] + 1, empty);
    const bool gap = d_break.broken() && after > 0 && (brief || std::abs(power) < 0.4F);

    // The edge of a gap is sharp unless noise blurs it. A slip may have come well before it showed.
    const int blurred = d_break.usual() < sharp_error ? edge : first_suspect - blurred_symbols;
    const int good = std::max(0, gap ? blurred : first_suspect - d_unsure);
    // The last symbol of a burst may stand out, because its taps expect more to follow.
    edge += gap && edge + 1 < size && d_pending[edge].power > 0.5F ? 1 : 0;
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
        d_signal_power = gap ? d_signal_power : 0; // a slip is news enough
    }
    // The search must move on, and must not go back beyond the store.
    const int64_t position = d_start.tracker().position();
    d_search_at = std::max(
        {broke_at / d_options.sps, position - d_start.chips() / 2, d_locked ? 0 : position});
    d_decided_to = d_search_at;
    d_after_loss = d_locked;
    d_after_gap = d_locked && gap;
    d_locked = false;
    d_dfe.reset();
    d_pending.clear();
}

} // namespace gr::ppmeq::dsp
