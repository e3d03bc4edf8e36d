// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/front_end/excisor.h"

#include "dsp/core/vector_ops.h"
#include "dsp/front_end/kernels.h"

#include <utility>

namespace gr::ppmeq::dsp
{
namespace
{

constexpr int hops_between_looks = 32;
constexpr float rise = 1.8F; // of the power, for two blocks in a row
constexpr int clean_windows = 4;
constexpr int slope_memory = 128; // windows; a sine has no slope at its crests

symbol_transform fft(int size, symbol_transform::direction way)
{
    return {size, 1, 0, way, symbol_transform::stages::prefix_and_dft};
}

} // namespace

excisor::excisor(const front_end_sizes& sizes)
    : d_sizes(sizes),
      d_hop(sizes.window / 2 / sizes.block),
      d_forward(fft(sizes.window, symbol_transform::direction::receive)),
      d_inverse(fft(sizes.window, symbol_transform::direction::transmit)),
      d_segment(sizes.window),
      d_spectrum(sizes.window),
      d_mask(sizes),
      d_gate(sizes),
      d_extrapolator(sizes.window / 2),
      d_window(sizes.window),
      d_removed(static_cast<size_t>(sizes.window) * sizes.rails),
      d_tail(d_removed.size() / 2)
{
    for (int n = 0; n < sizes.window; ++n) {
        d_window[n] = static_cast<float>(0.5 - 0.5 * std::cos(2 * M_PI * n / sizes.window));
    }
    clear();
}

void excisor::clear()
{
    d_now = {};
    d_now.wander = wander_detector(d_sizes.knows_sps());
    d_mask.clear();
}

int64_t excisor::run(block_buffer& buffer, int64_t available, interference_log& log)
{
    while (d_now.done < available) {
        if (d_now.doing == mode::watching) {
            watch(buffer, available);
            if (d_now.doing == mode::watching) {
                break;
            }
        }
        const bool beyond = d_now.next + d_hop > available;
        if (beyond && !buffer.finished()) {
            break;
        }
        if (d_now.doing == mode::confirming) {
            if (!beyond) {
                confirm(buffer);
            } else if (d_mask.empty()) {
                d_now.done = available; // the stream has ended, so no line can prove to last
            } else {
                start_filtering(); // the whole stream is shorter than a window
            }
            continue;
        }
        if (buffer.finished() && d_now.next + d_hop >= available && !d_now.extended) {
            const int64_t last = available + 2 * int64_t{d_hop};
            const int64_t raw =
                buffer.end() - std::max<int64_t>(0, d_now.next - d_hop) * d_sizes.block;
            d_extrapolator.extend(buffer, buffer.end(), 1,
                                  static_cast<int>(std::min<int64_t>(raw, d_sizes.window / 2)),
                                  static_cast<int>(last * d_sizes.block - buffer.end()));
            buffer.measure(available - 1, last);
            d_now.extended = true;
        }
        filter(buffer, log);
    }
    return std::min(d_now.done, available);
}

//! Passes blocks on until they run out, or until a look finds something.
void excisor::watch(block_buffer& buffer, int64_t available)
{
    state& now = d_now;
    while (now.next < available && now.doing == mode::watching) {
        const float power = buffer.level_of(now.next++).power;
        const float lasting = std::min(power, now.previous);
        const int64_t held = now.next - now.done;
        if (!now.started && held > d_hop / 2 && power > 4 * now.highest) {
            now.usual[0] = now.highest; // what came first is judged apart from what rises above it
            --now.next;
            look(buffer, 0, now.next);
            continue;
        }
        follow_mean(buffer, now.next);
        now.previous = power;
        now.highest = held == 1 ? power : std::max(now.highest, power);
        const bool high = !now.started || power > rise * std::max(now.usual[0], now.usual[1]);
        if (high && held < d_hop) {
            continue;
        }
        if (held > 2 || now.sloping > 0) {
            now.usual[0] = std::max(now.usual[0], now.highest / rise);
            look(buffer, now.done + (high ? 0 : held / 2), now.next);
        } else if (now.next >= now.next_look) {
            look(buffer, now.next - d_hop, now.next);
        } else {
            now.done = now.next;
        }
        now.usual[0] = std::max(now.usual[0], lasting);
        if (now.done >= now.epoch_end) {
            now.usual[1] = std::exchange(now.usual[0], 0.0F);
            now.epoch_end = now.done + 2 * int64_t{d_hop};
        }
    }
    if (buffer.finished() && now.doing == mode::watching) {
        now.done = available;
    }
}

//! Judges one window, of which the blocks from `end` on are still to come.
void excisor::look(block_buffer& buffer, int64_t centre, int64_t end)
{
    d_now.next_look = end + std::min(end, hops_between_looks * int64_t{d_hop});
    const bool predicted = !d_now.started;
    if (predicted) {
        const int64_t known = std::min(end * d_sizes.block, buffer.end());
        d_extrapolator.extend(buffer, -1, -1, static_cast<int>(known), d_sizes.window / 2);
        buffer.measure(-d_hop, 0);
        d_now.started = true;
    }
    d_mask.skip();
    analyse(buffer, centre, end);
    if (!d_mask.suspicious() && d_now.sloping == 0) {
        d_now.done = end;
        return;
    }
    d_now.windows = 0;
    // Half of the first window is a prediction, which must not be the only evidence.
    const bool doubtful = d_mask.empty() || predicted;
    d_now.doing = doubtful && d_now.sloping == 0 ? mode::confirming : mode::filtering;
    if (predicted) {
        d_mask.skip();
    }
    d_now.next = d_now.done + (d_now.doing == mode::confirming ? d_hop : 0);
}

//! Looks one window further ahead, to see whether a line lasts.
void excisor::confirm(const block_buffer& buffer)
{
    analyse(buffer, d_now.next, d_now.next + d_hop);
    d_now.next += d_hop;
    if (!d_mask.empty() || d_now.sloping > 0) {
        start_filtering();
    } else if (!d_mask.suspicious() || ++d_now.windows == spectrum_mask::patience) {
        resume_watching();
    }
}

void excisor::start_filtering()
{
    d_now.doing = mode::filtering;
    d_now.next = d_now.done;
    d_now.windows = 0;
}

void excisor::resume_watching()
{
    if (d_now.doing == mode::confirming) {
        d_now.done = d_now.next - d_hop;
    }
    d_now.doing = mode::watching;
    d_now.next = d_now.done;
    d_now.usual[0] = d_now.usual[1] = d_power;
    d_now.next_look = d_now.done + hops_between_looks / 4 * int64_t{d_hop};
}

void excisor::analyse(const block_buffer& buffer, int64_t centre, int64_t end)
{
    const int64_t first = centre - d_hop;
    const int64_t last = std::min(centre + d_hop, end);
    std::complex<double> mean = 0;
    double power = 0, weights = 0;
    for (int64_t block = first; block < last; ++block) {
        const double weight = d_window[(block - first) * d_sizes.block + d_sizes.block / 2];
        mean += weight * std::complex<double>(buffer.level_of(block).mean);
        power += weight * buffer.level_of(block).power;
        weights += weight;
    }
    d_mean = mean / weights;
    d_power = static_cast<float>(power / weights);

    const auto count = static_cast<int>(last - first) * d_sizes.block;
    std::complex<float>* windowed = d_segment.data();
    apply_window(reinterpret_cast<float*>(windowed), buffer.at(first * d_sizes.block), d_mean,
                 d_window.data(), count, d_sizes.rails);
    std::fill(windowed + count, windowed + d_sizes.window, 0.0F);
    d_forward.run(windowed, 1, d_spectrum.data());
    squared_magnitudes(d_mask.power(), reinterpret_cast<const float*>(d_spectrum.data()),
                       d_sizes.window);

    const auto test = [&](double frequency, float line_power) {
        return outlasts_signal(buffer, std::max<int64_t>(first, 0), last, frequency, line_power);
    };
    d_mask.judge(std::norm(d_mean) * static_cast<float>(d_sizes.window) / 4, std::cref(test));
    follow_mean(buffer, last);
}

void excisor::follow_mean(const block_buffer& buffer, int64_t end)
{
    for (; d_sizes.rails == 1 && d_now.followed < end; ++d_now.followed) {
        if (d_now.wander.add(buffer.level_of(d_now.followed))) {
            d_now.sloping = slope_memory;
        }
    }
}

//! Whether the quietest stretch of blocks [first, last) holds the line, and hardly anything else.
bool excisor::outlasts_signal(
    const block_buffer& buffer, int64_t first, int64_t last, double frequency, float power) const
{
    constexpr int stretch = 4; // blocks
    const auto about_mean = [&](int64_t block) {
        return buffer.level_of(block).power + std::norm(buffer.level_of(block).mean - d_mean);
    };
    int64_t quietest = first, loudest = first;
    float least = INFINITY, most = 0;
    for (int64_t block = first; block + stretch <= last; ++block) {
        float total = 0;
        for (int b = 0; b < stretch; ++b) {
            total += about_mean(block + b) / stretch;
        }
        quietest = total < least ? block : quietest;
        loudest = total > most ? block : loudest;
        least = std::min(least, total);
        most = std::max(most, total);
    }
    const float images = d_sizes.rails == 1 ? 2 : 1;
    if (least < 0.6F * images * power || least > 2 * images * power || most < 1.3F * least) {
        return false;
    }
    const auto line_in = [&](int64_t block) {
        const int count = stretch * d_sizes.block;
        const std::complex<double> turn = std::polar(1.0, -2 * M_PI * frequency);
        std::complex<double> amplitude = 0, phasor = 1.0 / count;
        for (int n = 0; n < count; ++n, phasor *= turn) {
            amplitude +=
                phasor * std::complex<double>(buffer.get(block * d_sizes.block + n) - d_mean);
        }
        return images * std::norm(amplitude);
    };
    const double line = line_in(quietest);
    const bool alone = line > 0.6 * images * power && line < 1.6 * images * power &&
                       line > 0.7 * least && least - line < (most - line) / 8;
    // The signal's own lines change with it.
    return alone && std::abs(std::log2(line_in(loudest) / line)) < 1.5;
}

//! The mean of the last few blocks that were passed on.
std::complex<float> excisor::recent_mean(const block_buffer& buffer) const
{
    const int blocks = d_hop / 2;
    std::complex<float> total = 0;
    for (int64_t block = d_now.done - blocks; block < d_now.done; ++block) {
        total += buffer.level_of(block).mean;
    }
    return total / static_cast<float>(blocks);
}

//! Whether the mean moves in one step, within this window or the blocks of recent_mean().
bool excisor::mean_steps(const block_buffer& buffer) const
{
    const int64_t first = std::max<int64_t>(0, d_now.done - d_hop / 2);
    const int64_t last = d_now.next + d_hop - 1;
    const block_buffer::level &before = buffer.level_of(first), &after = buffer.level_of(last);
    const float move = std::norm(after.mean - before.mean);
    float largest = 0;
    for (int64_t block = first; block + 2 <= last; ++block) {
        largest = std::max(
            largest, std::norm(buffer.level_of(block + 2).mean - buffer.level_of(block).mean));
    }
    return move > 4 * (before.power + after.power) && largest > move / 2;
}

//! How far this window's mean is from the level at which the baseline is held.
std::complex<float> excisor::baseline_error(const block_buffer& buffer)
{
    state& now = d_now;
    now.sloping = std::max(0, now.sloping - 1);
    const auto strongest = [&](int first, int count) {
        return *std::max_element(d_mask.power() + first, d_mask.power() + first + count);
    };
    // The skirts of something far away do not move the mean.
    const float near = std::max(strongest(0, 16), strongest(d_sizes.window - 16, 16));
    const bool cut = (d_mask.cut()[1] > 0 || d_mask.cut().back() > 0) &&
                     near > 2 * std::max(strongest(16, 32), strongest(d_sizes.window - 48, 32));
    const bool faded = std::norm(now.baseline) > 1e4F * (std::norm(d_mean) + d_power);
    if (!now.holding || faded) {
        now.baseline = faded || now.done == 0 ? d_mean : recent_mean(buffer);
    }
    const std::complex<float> error = d_mean - now.baseline;
    const float step = 0.05F * std::sqrt(d_mask.density_at_zero());
    const bool far = std::abs(error) > 4 * step;
    // A step of the offset is no flicker, and the way back from it would be long.
    now.holding = now.sloping > 0 || (now.holding ? cut || far : cut && !mean_steps(buffer));
    if (!now.holding) {
        return 0;
    }
    now.baseline += far && !cut && now.sloping == 0 ? error * (step / std::abs(error)) : 0;
    d_mask.cut_baseline();
    return error;
}

//! One window. That completes the half window before its centre.
void excisor::filter(block_buffer& buffer, interference_log& log)
{
    analyse(buffer, d_now.next, d_now.next + d_hop);
    const std::complex<float> offset = baseline_error(buffer);
    const auto half = static_cast<ptrdiff_t>(d_tail.size());
    const float earlier_share = std::exchange(d_share, d_mask.empty() ? 0 : d_mask.share_of_band());
    if (d_mask.empty()) {
        std::fill(d_removed.begin(), d_removed.end(), 0.0F);
    } else {
        const int size = d_sizes.window;
        std::complex<float>* masked = d_spectrum.data();
        const float root = std::sqrt(static_cast<float>(size)), scale = 1 / root;
        std::transform(masked, masked + size, d_mask.cut().begin(), masked,
                       [=](std::complex<float> bin, float cut) { return bin * (cut * scale); });
        masked[0] += offset / 2.0F; // the spectrum of the window itself
        masked[1] -= offset / 4.0F;
        masked[size - 1] -= offset / 4.0F;
        d_inverse.run(masked, 1, d_segment.data());
        const auto* removed = reinterpret_cast<const float*>(d_segment.data());
        const size_t stride = 2 / d_sizes.rails;
        for (size_t n = 0; n < d_removed.size(); ++n) {
            d_removed[n] = root * removed[n * stride];
        }
        d_frequency = d_mask.strongest_frequency();
    }

    if (d_now.next > d_now.done && (d_now.tail || !d_mask.empty())) {
        if (d_now.tail) {
            add_scaled(d_removed.data(), d_removed.data(), 1, d_tail.data(),
                       static_cast<int>(half));
        }
        const float other = d_now.tail ? earlier_share : 0;
        const std::complex<float> centre = d_now.holding ? d_now.baseline : d_mean;
        if (d_gate.apply(buffer, d_now.done, centre, std::max(other, d_share), d_removed.data())) {
            d_now.holding = d_now.holding && d_now.sloping > 0;
        }
        subtract(buffer, (other + d_share) / 2, log);
    } else {
        d_gate.clear();
    }
    std::copy(d_removed.begin() + half, d_removed.end(), d_tail.begin());
    d_now.tail = !d_mask.empty();
    d_now.done = d_now.next;
    d_now.next += d_hop;
    d_now.windows = d_mask.suspicious() ? 0 : d_now.windows + 1;
    if (d_now.windows == clean_windows) {
        resume_watching();
    }
}

//! Takes the first half of d_removed, which is that share of the band, out of the stream.
void excisor::subtract(block_buffer& buffer, float share, interference_log& log)
{
    const int64_t first = d_now.done * d_sizes.block;
    const auto count =
        static_cast<int>(std::min<int64_t>(d_sizes.window / 2, buffer.end() - first));
    float* samples = buffer.at(first);
    add_scaled(samples, samples, -1, d_removed.data(), static_cast<int>(d_tail.size()));
    buffer.measure(d_now.done, d_now.next);
    buffer.spoil(first, count, 1 - share);
    double left = 0;
    for (int64_t block = d_now.done; block < d_now.next; ++block) {
        buffer.level_of(block).filtered = true;
        left += buffer.level_of(block).power / static_cast<double>(d_hop);
    }
    const float removed = dot(d_removed.data(), d_removed.data(), count * d_sizes.rails);
    log.add({first, count, removed, left * count, d_frequency, share});
}

} // namespace gr::ppmeq::dsp
