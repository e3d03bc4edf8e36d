// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/packet/baseline.h"
#include "dsp/packet/layout.h"
#include "dsp/sync/resampler.h"

namespace gr::ppmeq::dsp
{

/*!
 * A copy of one packet, at the transmitter's chip rate as far as that is known, with 2 samples per
 * chip (or 1). Real samples have their baseline removed.
 */
class packet_excerpt
{
public:
    static constexpr double max_clock_offset = 0.02;

    //! `margin` chips are copied on either side of the symbols, and more after them for drift.
    packet_excerpt(const packet_layout& layout, int sps, int rails, int margin);

    //! How far from a packet's start the stream must reach for load().
    int reach(int symbols) const;
    /*!
     * Copies the `symbols` that start at `chip`, by a clock that is slower by `clock_offset`. A
     * slow channel makes the mean of a symbol's samples depend on the data. `ripple` has that part
     * of the first means, as far as it is known, so that it is not taken for the baseline.
     */
    void load(const sample_store& stream,
              int64_t chip,
              int symbols,
              double clock_offset,
              const std::vector<float>& ripple = {});

    const sample_store& samples() const { return d_store; }
    //! The chip of samples() at which the first symbol starts.
    int64_t origin() const { return d_origin; }
    //! The chip of the stream that lies `chips` after origin().
    double stream_chip(double chips) const { return d_chip + chips + shift(chips); }
    //! The variance of I or Q over `count` chips, from `first` after origin().
    double variance(int first, int count) const;

private:
    int copied(int symbols) const;
    //! The clock turns about the middle of the sync word, where the timing was found.
    double shift(double chips) const { return d_clock_offset * (chips - d_pivot); }
    void remove_baseline(int symbols, int chips, const std::vector<float>& ripple);

    int d_span;
    int d_pivot;
    int d_margin;
    resampler d_resampler;
    planes d_piece;
    sample_store d_store;
    std::vector<float> d_values;
    std::vector<double> d_means;
    baseline_fit d_baseline;
    int64_t d_chip = 0;
    int64_t d_origin = 0;
    double d_clock_offset = 0;
};

} // namespace gr::ppmeq::dsp
