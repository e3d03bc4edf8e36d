// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sync/detector.h"

#include <algorithm>
#include <memory>

namespace gr::ppmeq::dsp
{

//! A preamble, placed to the nearest chip.
struct acquisition {
    int64_t chip;     //!< where the response to its first chip begins
    double frequency; //!< radians a chip
};

//! The delay spread, and four chips on either side for the tails of the pulse.
int channel_chips_for(int delay_spread);

//! Weights for a channel's energy by lag: where their sum is largest is where the channel lies.
std::vector<float> channel_window(int chips);

/*!
 * Finds the unique part of the preamble near a candidate, and settles the whole turns that the
 * carrier makes in a period. For each number of turns, one inverse FFT gives the correlation at
 * every lag; the winner holds the most energy within the length of the channel.
 */
class preamble_search
{
public:
    //! `max_frequency` is in cycles a chip; 0 takes the carrier as exact.
    preamble_search(int channel_chips, double max_frequency);
    ~preamble_search();
    preamble_search(const preamble_search&) = delete;
    preamble_search& operator=(const preamble_search&) = delete;

    //! The store must reach this chip for find().
    static int64_t needs(const candidate& near) { return near.chip - lead + size; }

    std::optional<acquisition> find(const sample_store& samples, const candidate& near);

    //! Whether `near` came too early to be of this preamble, so that its turn is another signal's.
    bool too_early(const candidate& near, const acquisition& found) const
    {
        return overshoot(near, found) > std::max(2 * format::period_chips, d_channel_chips);
    }

    //! Whether the search ended so soon after `found` that it may have seen only the first paths.
    bool at_edge(const candidate& near, const acquisition& found) const
    {
        return overshoot(near, found) + 2 * d_channel_chips > lags - lead;
    }

private:
    static constexpr int size = 512;
    static constexpr int lead = 96; //!< chips searched before the candidate
    static constexpr int lags = size - format::unique_chips;

    static int64_t overshoot(const candidate& near, const acquisition& found)
    {
        return found.chip + format::periodic_chips - near.chip;
    }

    void transform(const sample_store& samples, int64_t first, double frequency);
    void correlate(int turns);

    struct transforms;
    std::unique_ptr<transforms> d_fft;
    int d_channel_chips;
    double d_max_frequency;
    std::vector<std::complex<float>> d_reference; //!< the conjugate spectrum
    std::vector<float> d_weights;
    std::vector<int> d_steps;
    floats d_scratch;
    floats d_power;
};

} // namespace gr::ppmeq::dsp
