// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/dfe/ppm/solver.h"
#include "dsp/packet/excerpt.h"
#include "dsp/sync/matched_filter.h"

namespace gr::ppmeq::dsp
{

//! What is known of each symbol of a packet, from the first of its sync word.
struct packet_decisions {
    std::vector<uint8_t> symbols; //!< the sync word as it was sent, then the decisions
    std::vector<float> metrics;   //!< `order` log-likelihoods each
    std::vector<float> errors;    //!< the equalizer's squared error
    std::vector<float> levels;    //!< as from plain_levels(); left alone if it is empty
};

/*!
 * A channel model of one length, with its tracker, matched filter and MMSE block DFE.
 *
 * fit() and replay() work on the packet's head, as often as its decisions change. follow() then
 * goes through the rest once, tracking the channel, the carrier and the clock.
 */
class packet_equalizer
{
public:
    //! The model starts `lead` chips before the excerpt's origin. The head is up to `head` symbols.
    packet_equalizer(
        const packet_layout& layout, int phases, int rails, int channel_chips, int lead, int head);

    //! Whether the sync word can tell so many taps apart.
    bool usable() const { return d_sync_fit.usable(); }
    int channel_chips() const { return d_tracker.channel_chips(); }
    int lead() const { return d_lead; }
    const channel_tracker& tracker() const { return d_tracker; }
    //! The chips from the excerpt's origin to the strongest path.
    double path_delay(const packet_excerpt& excerpt) const;

    //! Measures the channel on the first `count` symbols. `frequency` is in radians per chip.
    bool fit(const packet_excerpt& excerpt, const uint8_t* symbols, int count, double frequency);
    //! After fit(): the clock offset that remains in the excerpt, or 0 if it might be only noise.
    double clock_error(const packet_excerpt& excerpt, const uint8_t* symbols, int count);
    //! After fit(): the `ripple` for an excerpt, which the first `count` symbols cause.
    std::vector<float> ripple(const uint8_t* symbols, int count) const;
    //! After fit(): decides the first `count` symbols. False if there are no taps.
    bool replay(const packet_excerpt& excerpt, int count, packet_decisions& decisions);
    //! Decides the next `count` symbols, from `first` on. False if they lie outside the excerpt.
    bool follow(const packet_excerpt& excerpt, int first, int count, packet_decisions& decisions);

    static int stretch_symbols(const packet_layout& layout);

private:
    channel_fit known(const uint8_t* symbols, int count) const;
    //! The packet ends `to_end` symbols after the start of the one that is decided.
    bool design(int to_end);
    void decide(const planes& samples, int chip, int first, int count, packet_decisions& decisions);

    packet_layout d_layout;
    int d_phases;
    int d_rails;
    int d_lead;
    int d_padding; //!< silent chips before the sync word, for the fit to skip
    int d_max_chips;
    channel_tracker d_tracker;
    channel_fit d_sync_fit;
    matched_filter d_filter;
    int d_future; //!< symbols that reach the DFE's window
    dfe_kernel d_kernel;
    dfe_solver d_solver;
    pulse_train d_pulses;
    planes d_residual;
};

} // namespace gr::ppmeq::dsp
