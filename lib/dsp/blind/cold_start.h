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

//! Whether some symbol is far rarer than it could be in data. Such decisions are a false lock's.
bool shuns_a_symbol(const std::vector<uint8_t>& symbols, int order);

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

    //! The most chips and the fewest that a block has, and how far beyond it the store must reach.
    int chips() const { return d_most_chips; }
    int least_chips() const { return std::max(256, 8 * d_order * d_order); }
    int ahead() const { return 2 * (d_taps + d_channel_chips) + 4 * d_order + 16; }

    //! The least MSE that Gaussian noise, at any gain, can have against the decisions made on it.
    float noise_floor_mse() const { return d_floor; }

    //! True if the block at chip `first` looks like PPM. The accessors below are then valid.
    bool run(const sample_store& samples, int64_t first, int chips);
    //! After run(): starts the block at its burst's first symbol, which is not before chip `limit`.
    bool extend_back(const sample_store& samples, int64_t limit);

    channel_tracker& tracker() { return d_tracker; }
    const dfe_kernel& kernel() const { return d_kernel; }
    //! The decisions on the block, which ends where the tracker goes on.
    const std::vector<uint8_t>& symbols() const { return d_symbols; }
    //! For each of them: its log-likelihoods, its squared error, and the kernel's input.
    const std::vector<float>& metrics() const { return d_metrics; }
    const std::vector<float>& errors() const { return d_errors; }
    const float* window() const { return d_scratch.data(); }
    //! Their mean error, or less if a few account for most of it.
    float typical_error() const;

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
    bool fit_and_load(const sample_store& samples, guess& tried);
    float decide(int shift);
    void decide_singly(int first, int count);
    bool is_steady(const sample_store& samples, const guess& whole);
    bool is_random(const std::vector<uint8_t>& symbols) const;

    int d_order;
    int d_rails;
    int d_taps;
    int d_channel_chips;
    int d_most_chips;
    int d_chips; //!< of the present block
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
    std::vector<float> d_metrics;
    std::vector<float> d_errors;
    acquisition d_found{};
};

} // namespace gr::ppmeq::dsp
