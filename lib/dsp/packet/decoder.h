// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/packet/equalizer.h"
#include "dsp/packet/sync_search.h"

#include <memory>
#include <optional>

namespace gr::ppmeq::dsp
{

/*!
 * Confirms a sync word, and decodes the packet that it starts.
 *
 * A sync word is too short to measure a long channel well. So a short model is fitted to it, and
 * decides as many symbols again. Those serve as training for the next fit, and so on, doubling,
 * through a head of some 800 chips. Each round also corrects the carrier and the clock, and takes
 * the full-length model if that leaves clearly less noise. The tracker follows the rest.
 *
 * A packet counts only if the final equalizer reads its sync word better than chance ever would.
 */
class packet_decoder
{
public:
    packet_decoder(const packet_demodulator_options& options, int rails);

    const packet_layout& layout() const { return d_layout; }
    //! How many chips before a peak are read, and how far after it the stream must reach.
    int behind() const;
    int reach_of_sync() const { return d_excerpt.reach(d_layout.sync_symbols()); }
    int reach_of_packet() const { return d_excerpt.reach(d_layout.symbols); }

    //! The share of the variance that the sync word explains, or 0 if noise might do as well.
    double explained(const sample_store& stream, const sync_peak& peak);

    //! The stream's real samples stop at chip `end`.
    std::optional<packet> decode(const sample_store& stream, sync_peak peak, int64_t end);
    //! After decode(): the chip at which the packet ended, or broke off.
    int64_t ended_at() const { return d_ended_at; }

private:
    bool fit_sync(const sample_store& stream, const sync_peak& peak);
    packet_equalizer* refit(const sample_store& stream, sync_peak& peak, int known, int loaded);
    packet_equalizer* learn_head(const sample_store& stream, sync_peak& peak, int& known);
    std::vector<bool> lost_symbols(int count) const;
    int sync_errors() const;
    void judge(int present, packet& result);

    packet_layout d_layout;
    int d_sps;
    int d_rails;
    int d_pack;
    bool d_keep_metrics;
    int d_head;
    int d_allowed_errors;
    packet_excerpt d_excerpt;
    std::unique_ptr<packet_equalizer> d_short;
    std::unique_ptr<packet_equalizer> d_long; //!< null if the short model has the full length
    packet_decisions d_decisions;
    std::vector<float> d_ripple;
    double d_clock_offset = 0;
    int64_t d_ended_at = 0;
};

} // namespace gr::ppmeq::dsp
