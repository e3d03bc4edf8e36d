// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/packet/receiver.h"

#include "dsp/core/checks.h"
#include "dsp/core/float_hygiene.h"

#include <limits>

namespace gr::ppmeq::dsp
{
namespace
{

constexpr int overlap =
    8; // chips by which a sync word may seem to precede a stream, or a packet's end

double max_frequency(const packet_demodulator_options& options, int rails)
{
    check_range("max_carrier_offset", options.max_carrier_offset, 0, 0.25);
    return rails == 1 ? 0 : std::min(options.max_carrier_offset * options.sps, 0.45);
}

} // namespace

packet_receiver::packet_receiver(const packet_demodulator_options& options, int rails)
    : d_decoder(options, rails),
      d_search(d_decoder.layout(), options.sps, rails, max_frequency(options, rails)),
      d_samples(options.sps,
                rails,
                d_decoder.behind() + d_decoder.reach_of_packet() + 2 * d_search.needs(0)),
      d_searched_to(-overlap)
{
}

void packet_receiver::push(const float* samples, size_t count, std::vector<packet>& packets)
{
    const flush_denormals guard;
    for (size_t done = 0; done < count;) {
        done += d_samples.push(samples + done * d_samples.rails(), count - done);
        while (step(std::numeric_limits<int64_t>::max(), packets)) {
        }
    }
}

void packet_receiver::flush(std::vector<packet>& packets)
{
    const flush_denormals guard;
    const int64_t end = d_samples.end();
    while (d_best || !d_peaks.empty() || d_searched_to < end) {
        if (!step(end, packets)) {
            d_samples.coast(sample_store::most_at_once);
        }
    }
    d_samples.clear();
    d_searched_to = -overlap;
}

//! False if it has to wait for samples. Those from chip `end` on are only padding.
bool packet_receiver::step(int64_t end, std::vector<packet>& packets)
{
    const int sync_chips = d_decoder.layout().sync_chips();
    const int64_t next = d_peaks.empty() ? d_searched_to : d_peaks.front().chip;
    if (d_best && next > d_best->chip + sync_chips - overlap) {
        if (d_best->chip + d_decoder.reach_of_packet() > d_samples.end()) {
            return false;
        }
        if (auto found = d_decoder.decode(d_samples, *d_best, end)) {
            packets.push_back(std::move(*found));
            const int64_t resume =
                d_decoder.ended_at() - overlap - d_decoder.layout().chips() / 512;
            while (!d_peaks.empty() && d_peaks.front().chip < resume) {
                d_peaks.pop_front();
            }
            d_searched_to = std::max(d_searched_to, resume);
        }
        d_best.reset();
    } else if (d_peaks.empty()) {
        if (d_search.needs(d_searched_to) > d_samples.end()) {
            return false;
        }
        d_search.search(d_samples, d_searched_to, d_peaks);
        d_searched_to += d_search.step();
    } else {
        const sync_peak peak = d_peaks.front();
        if (peak.chip + d_decoder.reach_of_sync() > d_samples.end()) {
            return false;
        }
        d_peaks.pop_front();
        const double share =
            peak.chip + sync_chips < end ? d_decoder.explained(d_samples, peak) : 0;
        if (share > (d_best ? d_best_share : 0)) {
            d_best = peak;
            d_best_share = share;
        }
    }
    return true;
}

} // namespace gr::ppmeq::dsp
