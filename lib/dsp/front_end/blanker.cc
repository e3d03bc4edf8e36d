// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/front_end/blanker.h"

#include <functional>

namespace gr::ppmeq::dsp
{
namespace
{

constexpr float margin = 5;       // of an impulse's power over the usual peak
constexpr float skirt_margin = 2; // of the other samples that are blanked with it
constexpr int widest = 4;         // samples; more could be a chip, if nothing says otherwise

} // namespace

blanker::blanker(const front_end_sizes& sizes, input kind)
    : d_sizes(sizes),
      d_kind(kind),
      d_past(sizes.blocks_in(sizes.knows_sps() ? 1536 : 1536 * widest / 2)),
      d_far(sizes.framed ? company : sizes.blocks_in(sizes.knows_sps() ? 1280 : 1280 * widest / 2)),
      d_sorted(sizes.block)
{
}

void blanker::clear()
{
    d_peaks.fill(0);
    d_next = d_waits_for = 0;
}

int64_t blanker::run(block_buffer& buffer, int64_t available, interference_log& log)
{
    if (available < d_waits_for && !buffer.finished()) {
        return d_next;
    }
    for (; d_next < available; ++d_next) {
        const block_buffer::level& level = buffer.level_of(d_next);
        const bool suspect = (d_kind == input::raw || level.filtered) &&
                             company_before(level.peak / margin) < company;
        if (suspect && !examine(buffer, available, log)) {
            break;
        }
        d_peaks[d_next % remembered] = level.peak;
    }
    return d_next;
}

int blanker::company_before(float level) const
{
    int found = 0;
    for (int age = 1; age <= d_past && found < company; ++age) {
        found += d_peaks[(d_next + remembered - age) % remembered] >= level ? 1 : 0;
    }
    return found;
}

bool blanker::examine(block_buffer& buffer, int64_t available, interference_log& log)
{
    const float level = buffer.level_of(d_next).peak / margin;
    int found = company_before(level);
    int64_t last = d_next;
    // Counts on, up to so many blocks ahead. False if they have not come yet.
    const auto look_ahead = [&](int blocks) {
        while (found < company && last < std::min(d_next + blocks, available - 1)) {
            found += buffer.level_of(++last).peak >= level ? 1 : 0;
        }
        d_waits_for = last + 2;
        return found == company || last >= d_next + blocks || buffer.finished();
    };
    if (!look_ahead(company)) {
        return false;
    }
    if (found == company) {
        return true;
    }
    const std::complex<float> centre = median(buffer);
    const int blocks = horizon(buffer, centre);
    if (!look_ahead(blocks)) {
        return false;
    }
    const float limit = skirt_margin * usual_peak(buffer, last);
    if (blocks == 0 || found == company || limit == 0) {
        return true; // amid exact silence, whatever there is may be the signal
    }

    const int64_t first = d_next * d_sizes.block;
    interference_log::event blanked{first, std::min<int64_t>(d_sizes.block, buffer.end() - first)};
    for (int64_t n = first; n < first + d_sizes.block; ++n) {
        if (std::norm(buffer.get(n) - centre) > limit) {
            buffer.set(n, centre);
            buffer.spoil(n, 1, 0);
            blanked.blanked += n < buffer.end() ? 1 : 0;
        }
    }
    buffer.measure(d_next, d_next + 1);
    log.add(blanked);
    return true;
}

int blanker::horizon(const block_buffer& buffer, std::complex<float> centre) const
{
    const int64_t first = d_next * d_sizes.block;
    const auto power = [&](int64_t n) { return std::norm(buffer.get(n) - centre); };
    int64_t top = first;
    for (int64_t n = first; n < first + d_sizes.block; ++n) {
        top = power(n) > power(top) ? n : top;
    }
    // Through a slow channel, a step or a pulse of the signal can stand out too. But it lingers.
    const int reach = d_sizes.knows_sps() ? static_cast<int>(2 * d_sizes.sps) + 2 : widest;
    for (const int side : {-1, 1}) {
        const int64_t beyond = std::min(top + int64_t{side} * reach, buffer.end() - 1);
        if (power(beyond) > power(top) / 4) {
            return 0;
        }
    }
    if (d_sizes.framed) {
        return company;
    }
    int width = 0;
    const int64_t end = std::min(top + widest + 1, buffer.end());
    for (int64_t n = top - widest; n < end; ++n) {
        width += power(n) > power(top) / 10 ? 1 : 0;
    }
    if (d_sizes.knows_sps()) {
        return 2 * width <= d_sizes.sps ? company : d_far; // no pulse is as short as half a chip
    }
    return width > widest ? 0 : d_far * width / widest;
}

float blanker::usual_peak(const block_buffer& buffer, int64_t last) const
{
    std::array<float, 2 * remembered> peaks{};
    int count = 0;
    for (int age = 1; age <= d_past; ++age) {
        peaks[count++] = d_peaks[(d_next + remembered - age) % remembered];
    }
    for (int64_t block = d_next + 1; block <= last; ++block) {
        peaks[count++] = buffer.level_of(block).peak;
    }
    std::nth_element(peaks.begin(), peaks.begin() + company - 1, peaks.begin() + count,
                     std::greater<>());
    return peaks[company - 1];
}

std::complex<float> blanker::median(const block_buffer& buffer)
{
    std::array<float, 2> parts{};
    const auto middle = d_sorted.begin() + d_sizes.block / 2;
    for (int rail = 0; rail < d_sizes.rails; ++rail) {
        for (int n = 0; n < d_sizes.block; ++n) {
            const std::complex<float> sample = buffer.get(d_next * d_sizes.block + n);
            d_sorted[n] = rail == 0 ? sample.real() : sample.imag();
        }
        std::nth_element(d_sorted.begin(), middle, d_sorted.end());
        parts[rail] = *middle;
    }
    return {parts[0], parts[1]};
}

} // namespace gr::ppmeq::dsp
