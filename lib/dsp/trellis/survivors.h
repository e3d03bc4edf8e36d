// SPDX-License-Identifier: GPL-3.0-or-later
// The add-compare-select steps of the Viterbi algorithm, in SIMD.
#pragma once

#include "dsp/trellis/trellis.h"

namespace gr::ppmeq::dsp
{

//! The best path into each state of a trellis.
struct survivors {
    explicit survivors(const trellis& graph);

    //! Leaves one path, whose past is silence.
    void clear();

    floats costs, next_costs;   //!< padded with infinity
    floats echoes, next_echoes; //!< for each state, what its path adds to the blocks to come
    floats scratch;
    unsigned steps = 0;
};

/*!
 * Extends the survivors by `count` blocks, on a trellis that is exact(), and ignores their echoes.
 *
 * For each block it writes the winning branch of each state to `branches`, and may write max_lanes
 * bytes beyond the last. Cutting a call in two changes no bit of the result.
 */
void extend_by_table(
    const trellis& graph, survivors& paths, const float* blocks, int count, uint8_t* branches);

//! The same on any trellis, with each survivor cancelling its own echo.
void extend_by_feedback(
    const trellis& graph, survivors& paths, const float* blocks, int count, uint8_t* branches);

} // namespace gr::ppmeq::dsp
