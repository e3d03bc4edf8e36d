// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/front_end/burst_canceller.h"

#include <numeric>
#include <utility>

namespace gr::ppmeq::dsp
{
namespace
{

constexpr float rise = 1.5F;
constexpr float crest = 8; // a block with a higher peak holds a pulse, not a carrier
constexpr int most_retries = 3;
constexpr int most_failures = 8;
constexpr int most_absent = 2;
constexpr int most_steady = 16;

} // namespace

burst_canceller::burst_canceller(const front_end_sizes& sizes)
    : d_sizes(sizes),
      d_enabled(sizes.rails == 2 && sizes.knows_sps()),
      d_span(sizes.window / 2 / sizes.block),
      d_long(static_cast<int>(11 * sizes.chip())),
      d_samples(static_cast<size_t>(d_span + 2) * sizes.block),
      d_fit(sizes, static_cast<int>(d_samples.size()))
{
}

int64_t burst_canceller::run(block_buffer& buffer, int64_t available, interference_log& log)
{
    state& now = d_now;
    while (d_enabled && now.done < available) {
        const block_buffer::level& level = buffer.level_of(now.done);
        const float power = level.power + std::norm(level.mean - now.offset);
        const bool rises =
            power > rise * std::max(now.usual[0], now.usual[1]) && level.peak < crest * power;
        if (now.amplitude == 0 && !rises && now.done != now.retry) {
            pass(level, power);
            continue;
        }
        if (now.done + d_span >= available && !buffer.finished()) {
            break;
        }
        load(buffer, std::min(now.done + d_span + 1, available));
        if (now.amplitude > 0) {
            d_fit.run(d_samples.data(), d_count);
        } else if (!begins(rises ? power : 0)) {
            pass(level, power);
            continue;
        }
        cancel(buffer, std::min(now.done + d_span, available), log);
    }
    return d_enabled ? now.done : available;
}

//! Whether a burst begins in the loaded samples. `power` is that of a rise, or 0 for another try.
bool burst_canceller::begins(float power)
{
    state& now = d_now;
    now.retries = power > 0 ? 0 : now.retries + 1;
    if (!d_fit.promising(d_samples.data(), d_count)) {
        now.preamble = power > 0 ? std::max(power, now.preamble / 2) : now.preamble;
        now.failures = 0;
        return false;
    }
    // The level of a band of noise rises again and again, and at some time it would pass.
    if (now.failures >= most_failures && power < 2 * rise * std::max(now.usual[0], now.usual[1])) {
        return false;
    }
    d_fit.run(d_samples.data(), d_count);
    const float amplitude = d_fit.amplitude();
    const bool level = has_one_amplitude(amplitude, 0.1F);
    if (!level || !is_keyed(amplitude) || amplitude * amplitude < now.preamble / 2) {
        now.failures += level ? 0 : 1;
        now.retry = now.retries < most_retries ? now.done + d_span / 2 : -1;
        return false;
    }
    // A step of the DC offset, with a preamble on top, can pass for a carrier that changes pitch.
    const auto sum =
        std::accumulate(d_samples.begin(), d_samples.begin() + d_count, std::complex<float>{});
    if (std::abs(sum) > 0.7F * amplitude * static_cast<float>(d_count)) {
        return false;
    }
    now.amplitude = amplitude;
    now.absent = now.steady = now.failures = 0;
    return true;
}

void burst_canceller::pass(const block_buffer::level& level, float power)
{
    state& now = d_now;
    // After a jump of the level, the offset starts afresh.
    const bool stale = std::norm(now.offset) > 100 * (std::norm(level.mean) + level.power) ||
                       std::norm(level.mean - now.offset) > 100 * level.power;
    now.offset += (level.mean - now.offset) * (stale ? 1 : 1.0F / 64);
    now.usual[0] = std::max(now.usual[0], power);
    if (++now.done >= now.epoch_end) {
        now.usual[1] = std::exchange(now.usual[0], 0.0F);
        now.preamble *= 0.997F;
        now.epoch_end = now.done + d_span;
    }
}

void burst_canceller::load(const block_buffer& buffer, int64_t last)
{
    const int64_t first = d_now.done * d_sizes.block;
    const auto count = static_cast<int>(std::min(last * d_sizes.block, buffer.end()) - first);
    const auto* samples = reinterpret_cast<const std::complex<float>*>(buffer.at(first));
    std::transform(samples, samples + count, d_samples.begin() + d_now.history,
                   [offset = d_now.offset](std::complex<float> value) { return value - offset; });
    d_count = d_now.history + count;
}

bool burst_canceller::is_carrier(const piece& part, float amplitude) const
{
    const float size = std::abs(part.amplitude);
    return is_long(part) && size > 0.75F * amplitude && size < 1.3F * amplitude &&
           part.energy() > 0.6F * d_fit.energy_under(part);
}

//! Whether the pieces are off or have this amplitude, but for a share `odd` of their length.
bool burst_canceller::has_one_amplitude(float amplitude, float odd) const
{
    float on = 0, other = 0, rest = 0;
    for (const piece& part : d_fit.pieces()) {
        const float size = std::abs(part.amplitude) / amplitude;
        const auto length = static_cast<float>(part.length());
        rest += d_fit.energy_under(part) - (size > 0.5F ? part.energy() : 0);
        if (size > 0.8F && size < 1.2F) {
            on += is_carrier(part, amplitude) ? length : 0;
        } else if (size > 0.5F && is_long(part)) {
            other += length;
        }
    }
    return on > 0 && other < odd * on &&
           rest < (0.5F + odd) * amplitude * amplitude * static_cast<float>(d_count);
}

bool burst_canceller::is_keyed(float amplitude) const
{
    int pauses = 0;
    bool paused = false;
    double length = 0, apart = 0, sum = 0, squares = 0, longest = 0, energy = 0, under = 0;
    for (const piece& part : d_fit.pieces()) {
        if (is_carrier(part, amplitude)) {
            pauses += paused && length > 0 ? 1 : 0;
            paused = false;
            const double size = part.length();
            const double frequency = std::remainder(part.frequency / (2 * M_PI), 1.0) * d_sizes.sps;
            length += size;
            apart += d_fit.near_signal(part.frequency) ? 0 : size;
            sum += size * frequency;
            squares += size * frequency * frequency;
            longest = std::max(longest, size);
            energy += part.energy();
            under += d_fit.energy_under(part);
        } else if (is_long(part)) {
            const float power = d_fit.energy_under(part) / static_cast<float>(part.length());
            paused = paused || power < 0.5F * amplitude * amplitude;
        }
    }
    if (longest < 2 * d_long || energy < 0.7 * under) {
        return false;
    }
    const double mean = sum / length; // in chip rates
    const double spread = std::sqrt(std::max(0.0, squares / length - mean * mean));
    if (apart > length / 4) {
        return pauses > 0 || spread > 0.008;
    }
    return spread > 0.03 || (pauses > 1 && std::abs(mean) > 0.002);
}

//! Subtracts the fitted burst from the blocks before `last`.
void burst_canceller::cancel(block_buffer& buffer, int64_t last, interference_log& log)
{
    state& now = d_now;
    if (has_one_amplitude(d_fit.amplitude(), 0.1F) && is_keyed(d_fit.amplitude()) &&
        d_fit.amplitude() > now.amplitude / 2) {
        now.amplitude = d_fit.amplitude();
    }
    const auto& pieces = d_fit.pieces();
    const auto carrier = [&](const piece& part) { return is_carrier(part, now.amplitude); };
    // A short piece may be a run of the signal's chips, unless it has the frequency of a long one.
    const auto belongs = [&](const piece& part) {
        const auto alike = [&](const piece& other) {
            return carrier(other) &&
                   std::abs(other.frequency - part.frequency) * static_cast<float>(part.length()) <
                       3;
        };
        return std::abs(part.amplitude) > now.amplitude / 2 &&
               std::abs(part.amplitude) < 2 * now.amplitude &&
               (!d_fit.near_signal(part.frequency) ||
                std::any_of(pieces.begin(), pieces.end(), alike));
    };
    const bool present = std::any_of(pieces.begin(), pieces.end(), carrier);

    const int64_t first = now.done * d_sizes.block;
    const auto count = static_cast<int>(std::min(last * d_sizes.block, buffer.end()) - first);
    interference_log::event removed{first, count};
    float strongest = 0;
    for (const piece& part : pieces) {
        const int from = std::max(part.first, now.history);
        const int length = std::min(part.last, now.history + count) - from;
        if (length <= 0 || !present || !belongs(part)) {
            continue;
        }
        const int64_t start = first + from - now.history;
        // Where the input falls silent, the missing DC offset looks like a carrier.
        const float* raw = buffer.at(start);
        if (std::inner_product(raw, raw + ptrdiff_t{2} * length, raw, 0.0F) <
            0.01F * std::norm(part.amplitude) * static_cast<float>(length)) {
            continue;
        }
        const std::complex<float> turn = std::polar(1.0F, part.frequency);
        std::complex<float> value = part.at(from);
        for (int64_t n = start; n < start + length; ++n, value *= turn) {
            buffer.set(n, buffer.get(n) - value);
        }
        // The fit takes one and a half of the signal's complex dimensions, one per chip.
        const auto share = static_cast<float>(std::min(0.9, 1.5 * d_sizes.sps / part.length()));
        buffer.spoil(start, length, 1 - share);
        removed.removed += std::norm(part.amplitude) * static_cast<float>(length);
        removed.bandwidth += share * static_cast<float>(length) / static_cast<float>(count);
        if (part.energy() > strongest) {
            strongest = part.energy();
            removed.frequency = std::remainder(part.frequency / (2 * M_PI), 1.0);
        }
    }
    buffer.measure(now.done, last);
    float power = 0;
    for (int64_t block = now.done; block < last; ++block) {
        power += buffer.level_of(block).power / static_cast<float>(last - now.done);
    }
    if (removed.removed > 0) {
        removed.left = power * static_cast<float>(count);
        log.add(removed);
    }

    now.absent = present && has_one_amplitude(now.amplitude, 0.3F) ? 0 : now.absent + 1;
    now.steady = is_keyed(now.amplitude) ? 0 : now.steady + 1;
    const int kept = std::min(count, d_sizes.block);
    std::copy_n(d_samples.begin() + now.history + count - kept, kept, d_samples.begin());
    now.history = kept;
    now.done = last;
    if (now.absent == most_absent || now.steady == most_steady) {
        now.amplitude = 0;
        now.history = 0;
        now.usual[0] = now.usual[1] = 0;
    }
}

} // namespace gr::ppmeq::dsp
