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
    double frequency; //!< radians per chip
};

constexpr int max_delay_spread = 64;

//! The length of the channel model: the delay spread, and four chips each side for the pulse.
int channel_chips_for(int delay_spread);

//! Weights for the energy at each lag. The channel lies where the weighted sum is largest.
std::vector<float> channel_window(int chips);

/*!
 * Confirms a candidate of the detector, and finds the preamble's position and carrier offset.
 *
 * The detector gives the carrier offset only modulo 1/32 cycle per chip, and the position only to
 * within a few periods. The search removes that offset from 512 chips around the candidate, and
 * takes their FFT. Every offset that remains possible is a whole number of cycles per period, and
 * so a shift of the spectrum by whole bins. For each of them, one inverse FFT gives the correlation
 * with the preamble's unique part at every lag.
 *
 * Multipath spreads the correlation over many lags, so the search does not look for a single peak.
 * It chooses the offset and position that put the most energy into a window as long as the channel.
 */
class preamble_search
{
public:
    //! `max_frequency` is in cycles per chip; 0 means that the carrier has no offset.
    preamble_search(int channel_chips, double max_frequency);
    ~preamble_search();

    //! The store must reach this chip for find().
    static int64_t needs(const candidate& near) { return near.chip - lead + size; }

    std::optional<acquisition> find(const sample_store& samples, const candidate& near);

    //! Whether `near` came too early for this preamble, so that its phase is another signal's.
    bool too_early(const candidate& near, const acquisition& found) const
    {
        return overshoot(near, found) > std::max(2 * preamble::period_chips, d_channel_chips);
    }

    //! Whether the search ended so soon after `found` that it may have seen only the first paths.
    bool at_edge(const candidate& near, const acquisition& found) const
    {
        return overshoot(near, found) + 2 * d_channel_chips > lags - lead;
    }

private:
    static constexpr int size = 512;
    static constexpr int lead = 96; //!< chips searched before the candidate
    static constexpr int lags = size - preamble::unique_chips;

    static int64_t overshoot(const candidate& near, const acquisition& found)
    {
        return found.chip + preamble::periodic_chips - near.chip;
    }

    void transform(const sample_store& samples, int64_t first, double frequency);
    void correlate(int cycles);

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
