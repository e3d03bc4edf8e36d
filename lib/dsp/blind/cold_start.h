// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/blind/carrier_search.h"
#include "dsp/blind/third_moment.h"
#include "dsp/dfe/ppm/solver.h"
#include "dsp/sync/tracker.h"

#include <gnuradio/ppmeq/blind_types.h>

namespace gr::ppmeq::dsp
{

//! Lays `chips` chips of planes out as a block DFE reads them.
void interleave(const planes& samples, int rails, int chips, float* out);

/*!
 * Acquires PPM with no preamble or training: from one block of samples, it starts a tracker and
 * solves for the taps of a block DFE.
 *
 * It first removes the carrier offset, and finds the chip-rate filter whose output is most skewed.
 * PPM is mostly zeros, so that filter roughly inverts the channel, and the sign of the skewness
 * settles polarity and carrier phase. The symbol boundary is the chip offset that maximises the
 * mean peak per symbol (Klein and Huang, "A Cold Startup Strategy for Blind Adaptive M-PPM
 * Equalization", section IV).
 *
 * The paper hands that filter to the block equalizer. Here its decisions serve as training instead:
 * the channel is fitted to them, and a block DFE is solved for that channel and decides again,
 * until the decisions settle. They are accepted if their MSE is well below that of noise and of the
 * other boundaries, and if they do not repeat as the decisions on a tone would.
 */
class cold_start
{
public:
    cold_start(const blind_receiver_options& options, int rails);

    //! The chips that are used, and how far beyond them the store must reach.
    int chips() const { return d_chips; }
    int ahead() const { return 2 * (d_taps + d_channel_chips) + 4 * d_order + 16; }

    //! The least MSE that Gaussian noise, at any gain, can have against the decisions made on it.
    float noise_floor_mse() const { return d_floor; }

    //! True if the block at chip `first` looks like PPM. The accessors below are then valid.
    bool run(const sample_store& samples, int64_t first);

    channel_tracker& tracker() { return d_tracker; }
    const dfe_kernel& kernel() const { return d_kernel; }
    //! The decisions on the block, which ends where the tracker goes on.
    const std::vector<uint8_t>& symbols() const { return d_symbols; }

private:
    struct guess {
        acquisition found;
        std::vector<uint8_t> symbols;
        float noise = 0; //!< what the fit leaves unexplained
    };

    double prepare(const sample_store& samples, int64_t first);
    std::vector<guess> guesses(const third_moment::filter& f, const acquisition& block);
    int place_channel(const std::vector<uint8_t>& symbols, int boundary) const;
    bool fit(const sample_store& samples, guess& tried);
    bool refine(const sample_store& samples, guess& tried, int64_t store_end);
    bool solve();
    float decide(int shift);
    bool is_random(const std::vector<uint8_t>& symbols) const;

    int d_order;
    int d_rails;
    int d_taps;
    int d_channel_chips;
    int d_chips;
    float d_floor;
    resampler d_resampler;
    planes d_block;
    planes d_turning;
    std::optional<carrier_search> d_carrier;
    third_moment d_moment;
    channel_tracker d_tracker;
    dfe_kernel d_kernel;
    dfe_solver d_solver;
    floats d_scratch;
    std::vector<uint8_t> d_symbols;
};

} // namespace gr::ppmeq::dsp
