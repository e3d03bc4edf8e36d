// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/trellis/survivors.h"

namespace gr::ppmeq::dsp
{

struct viterbi_options {
    std::optional<int> max_states; //!< by default the trellis is exact
    std::optional<int> traceback;  //!< the fewest later symbols that a decision waits for
    //! If the stream ends with the echo of its last symbol and no more: the floats of that echo.
    std::optional<int> tail;
    //! Each symbol comes out as this many digits, the highest first. The order is such a power.
    int digits = 1;
};

//! The digits of each number below `order`, the highest first. The order is a power of the base.
std::vector<uint8_t> digit_table(int order, int digits);

/*!
 * The Viterbi algorithm on a stream: push() floats, then pop() the symbols that are ready().
 *
 * It finds the symbols whose responses are nearest to the samples, given silence before the first.
 * Decisions come in batches, at places in the stream that do not depend on how it is cut.
 */
class viterbi
{
public:
    viterbi(const link_shape& shape, const viterbi_options& options);

    const trellis& graph() const { return d_graph; }
    int traceback() const { return d_traceback; }
    int digits() const { return d_digits; }
    //! Used from the next block on. The survivors are kept.
    void set_responses(const symbol_responses& responses) { d_graph.set_responses(responses); }

    //! Only while none are ready(). Takes some of `count` floats, and returns how many.
    int push(const float* samples, size_t count);
    //! Only while none are ready(). Makes the rest of the symbols ready, and starts a new stream.
    void finish();

    int ready() const { return d_decided - d_popped; }
    //! Writes as many of the ready symbols as there is room for, and returns how many.
    int pop(uint8_t* symbols, int room);

    //! All of the above in one call, appending to `symbols`.
    void decode(const float* samples, size_t count, bool end, std::vector<uint8_t>& symbols);

private:
    uint8_t* branches_at(int step) { return &d_branches[size_t{1} * step * d_graph.states()]; }
    void extend(int count);
    void trace_back(int state, int decided);
    //! Replaces the first `count` of d_symbols by their digits.
    void expand_to_digits(int count);
    //! The distance from the samples after the last whole block to what `state` leads to.
    double closing_cost(int state);

    trellis d_graph;
    survivors d_paths;
    int d_traceback;
    int d_window; //!< steps from which a batch is decided
    std::optional<int> d_tail;
    int d_digits;
    std::vector<uint8_t> d_digit_table; //!< the digits of each symbol
    floats d_samples;
    floats d_residual;
    std::vector<uint8_t> d_branches;
    std::vector<uint8_t> d_symbols;
    int d_held = 0;  //!< floats in d_samples
    int d_steps = 0; //!< rows in d_branches
    int d_decided = 0;
    int d_popped = 0;
    int d_starting; //!< remaining steps whose past still includes silence
};

} // namespace gr::ppmeq::dsp
