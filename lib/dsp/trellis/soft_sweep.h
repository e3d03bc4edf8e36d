// SPDX-License-Identifier: GPL-3.0-or-later
// The forward and backward recursions of the BCJR algorithm, in SIMD across windows of a stream.
#pragma once

#include "dsp/core/aligned.h"

namespace gr::ppmeq::dsp
{

//! Priors and results are held within this, as soft bits are.
constexpr float largest_soft_ratio = 64;

/*!
 * A trellis whose branches carry bits, and may send samples.
 *
 * States are those of dsp::trellis. Branch b leaves state b / fan and enters state b % states.
 */
struct labelled_trellis {
    int states = 0;
    int fan = 0;
    int bits = 0;            //!< in a label; every label is on equally many branches
    int width = 0;           //!< floats that a branch sends
    std::vector<int> labels; //!< of each branch
    floats sent;             //!< `width` for each branch
    float precision = 0;     //!< a branch's log-likelihood is -precision |y - sent|^2
};

//! The label of a branch of the accumulator 1 / (1 + D). It sends the symbol `branch % 2^bits`.
constexpr int accumulator_label(int branch, int bits)
{
    return (branch ^ branch >> 1) & ((1 << bits) - 1);
}

//! What a convolutional code sends for these taps. The newest bit of the register is the lowest.
constexpr int parity(int shift_register, int taps)
{
    return __builtin_parity(shift_register & taps);
}

//! max_lanes windows side by side. Each array is in rows of max_lanes, one float per window.
struct soft_windows {
    //! For windows of up to `most_steps`.
    soft_windows(const labelled_trellis& graph, int most_steps);

    static constexpr int scratch_rows(int states, int fan, int bits)
    {
        return 2 * (states * fan + states + (1 << bits) + bits);
    }

    int used = 0; //!< windows
    int steps = 0;
    floats samples; //!< `width` rows per step
    floats priors;  //!< `bits` rows per step
    floats ratios;  //!< the same
    floats ends;    //!< two rows: 1 where a window is known to start, and to end, in state 0
    //! If it is not empty, sweep_odds() gives it the probability of each row of `samples`.
    floats posteriors;

    std::vector<int> origins;  //!< the state that each branch leaves
    std::vector<int> by_label; //!< the branches, in the order of their labels
    floats alphas;
    floats scratch;
};

/*!
 * Fills `ratios` with ln(P(1) / P(0)) of each bit. A block with NaN or Inf counts as not received.
 *
 * It works on scaled probabilities. Where the past, the present and the future contradict each
 * other so far that underflow could matter, it does the windows again on logarithms.
 */
void sweep(const labelled_trellis& graph, soft_windows& windows, bool extrinsic);

//! The odds that sweep_odds() takes and gives are held between this and its inverse.
constexpr float largest_odds = 1e7F;

/*!
 * The same with no logarithm or exponential, for a decoder that sweeps the same windows many times.
 *
 * `priors` and the extrinsic `ratios` are the odds P(1) / P(0). If the graph has a width, it is
 * `fan`, and row `b % fan` of `samples` is the likelihood of branch b, from 1 / largest_odds to 1.
 */
void sweep_odds(const labelled_trellis& graph, soft_windows& windows);

} // namespace gr::ppmeq::dsp
