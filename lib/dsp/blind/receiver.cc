// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/blind/receiver.h"

#include "dsp/core/checks.h"
#include "dsp/core/float_hygiene.h"

#include <cmath>
#include <limits>
#include <numeric>

namespace gr::ppmeq::dsp
{

constexpr int stretch_chips = 384;
constexpr int margin = 256; // chips before a block that its channel may start in

// The MSE that gains and that keeps a lock, relative to noise_floor_mse(). Noise would have to
// stray by over five standard deviations to reach the first.
constexpr float to_lock = 0.8F;
constexpr float to_stay = 0.9F;

// A cold start costs far more than tracking, so it is rationed. Each block earns one credit, and a
// search costs 16. Credit is saved up for the blocks just after a change of level or a lost lock.
constexpr int search_cost = 16;
constexpr int most_credit = 8 * search_cost;
constexpr int searches_after_change = 4;

blind_receiver::blind_receiver(const blind_receiver_options& options, int rails)
    : d_options(options),
      d_start(options, rails),
      d_set("ppm", options.order),
      d_samples(options.sps, rails, d_start.chips() + d_start.ahead() + margin),
      d_window(4 * (stretch_chips + d_start.ahead())),
      d_epoch(std::max(2048 / options.order, 128))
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
    return d_dfe ? d_segment.start : (d_search_at - margin) * d_options.sps;
}

int64_t blind_receiver::sample_position()
{
    return d_start.tracker().position() * d_options.sps + d_path_delay;
}

void blind_receiver::push(const float* samples, size_t count, std::vector<blind_segment>& segments)
{
    const flush_denormals guard;
    for (size_t done = 0; done < count;) {
        done += d_samples.push(samples + done * d_samples.rails(), count - done);
        while (d_dfe ? follow(std::numeric_limits<int64_t>::max()) : search()) {
            if (d_dfe && static_cast<int>(d_segment.symbols.size()) == d_epoch) {
                check_lock(segments);
            }
        }
    }
}

void blind_receiver::flush(std::vector<blind_segment>& segments)
{
    const flush_denormals guard;
    const int64_t end = d_samples.end() - d_path_delay / d_options.sps;
    d_samples.coast(margin);
    for (bool more = d_locked; more; more = more && d_locked) {
        more = follow(end);
        if (static_cast<int>(d_segment.symbols.size()) == d_epoch ||
            (!more && !d_segment.symbols.empty())) {
            check_lock(segments);
        }
    }
    d_samples.clear();
    d_dfe.reset();
    d_locked = false;
    d_search_at = 0;
    restore_credit();
}

//! Tries the next block. False if it has to wait for samples.
bool blind_receiver::search()
{
    const int64_t first = d_search_at;
    const int n = d_start.chips();
    if (first + n + d_start.ahead() > d_samples.end()) {
        return false;
    }
    d_search_at += n / 2;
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
    const bool due = d_credit >= (d_urgent_searches > 0 ? search_cost : most_credit);
    if (!due || power == 0) {
        return true;
    }
    d_urgent_searches = std::max(d_urgent_searches - 1, 0);
    d_credit -= search_cost;
    if (!d_start.run(d_samples, first)) {
        return true;
    }

    block_dfe_options options;
    options.order = d_options.order;
    options.num_taps_feedback = d_start.kernel().feedback_chips();
    options.tracking_step_size = d_options.step_size;
    dfe_weights weights;
    d_start.kernel().get_weights(weights);
    adaptive_dfe& dfe = d_dfe.emplace(options, d_start.kernel().window());
    dfe.set_weights(weights);
    for (const uint8_t symbol : d_start.symbols()) {
        dfe.push_history(symbol);
    }
    d_path_delay = d_start.tracker().start() - (d_start.tracker().position() - n) * d_options.sps;
    d_checked_error = 0;
    d_segment = {};
    d_segment.start = sample_position();
    return true;
}

//! Decides the next stretch, up to `last_chip`. False if there is none, or it has to wait.
bool blind_receiver::follow(int64_t last_chip)
{
    channel_tracker& tracker = d_start.tracker();
    const int order = d_options.order;
    const int done = d_segment.symbols.size();
    const int most = std::min(stretch_chips / order, d_epoch - done);
    const int count =
        std::min<int64_t>(most, (last_chip - std::max<int64_t>(0, tracker.position())) / order);
    const int ahead = tracker.channel_chips();
    if (!d_dfe || count <= 0 || tracker.needs(count * order, ahead) > d_samples.end()) {
        return false;
    }
    const planes& stretch = tracker.correct(d_samples, count * order, ahead);
    interleave(stretch, d_samples.rails(), count * order + ahead, d_window.data());
    d_segment.symbols.resize(done + count);
    const int hop = order * stretch.phases() * d_samples.rails();
    d_dfe->run({d_window.data(), hop, count, &d_segment.symbols[done]}, nullptr);
    tracker.pulses().add(d_set, &d_segment.symbols[done]);
    tracker.learn(d_set.spectrum);
    return true;
}

void blind_receiver::check_lock(std::vector<blind_segment>& segments)
{
    const double error = d_dfe ? d_dfe->total_squared_error() : 0;
    const int count = d_segment.symbols.size();
    const float mse = (error - d_checked_error) / count;
    d_checked_error = error;

    // A slip of one chip spoils every symbol, yet adds only about 1/M to the error, so the limit is
    // tight. It is widened for the short last epoch of a stream, whose MSE varies more.
    const float slack = std::sqrt(static_cast<float>(d_epoch) / count);
    const float floor = d_start.noise_floor_mse();
    const float limit = std::min(to_stay * floor, 1.3F * d_usual_mse + 0.3F / d_options.order);
    const bool good = d_locked ? mse < limit * slack : mse < to_lock * floor;

    d_start.tracker().report(d_segment);
    d_segment.starts_lock = good && !d_locked;
    d_segment.end = sample_position();
    d_segment.mse = mse;
    if (good) {
        d_usual_mse = d_locked ? d_usual_mse + 0.2F * (mse - d_usual_mse) : mse;
        restore_credit();
    } else {
        d_segment.symbols.clear();
        d_dfe.reset();
        d_search_at = d_start.tracker().position();
    }
    if (good || d_locked) {
        segments.push_back(d_segment);
    }
    d_locked = good;
    d_segment.symbols.clear();
    d_segment.start = d_segment.end;
}

} // namespace gr::ppmeq::dsp
