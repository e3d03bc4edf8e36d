// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/core/aligned.h"
#include "dsp/trellis/symbol_responses.h"

#include <cstdint>
#include <optional>

namespace gr::ppmeq::dsp
{

/*!
 * The trellis of an alphabet through a block FIR filter, laid out for SIMD across states.
 *
 * A state is the last K symbols as a number in base M, the newest being the lowest digit. Branch k
 * into state j comes from state k M^(K-1) + j / M: k is the symbol that the state forgets.
 *
 * If K is the link's memory, the trellis is exact(). With o the block that a branch sends, its cost
 * |y - o|^2 is then, but for |y|^2,
 *
 *     energy[k][j] + y . correlators[:, j] + y . correlators[:, stride + k],
 *
 * which takes one dot product for each state and each symbol, and none for each branch. With a
 * smaller K, the echo of older symbols must come from each state's survivor.
 */
class trellis
{
public:
    /*!
     * The exact trellis, or the largest with no more than `max_states`. Throws, with the size,
     * before it allocates one that is too large. The responses start as zeros.
     */
    trellis(const link_shape& shape, std::optional<int> max_states);

    //! They must have the trellis's shape. Throws, changing nothing, on absurd values.
    void set_responses(const symbol_responses& responses);

    const link_shape& shape() const { return d_shape; }
    int states() const { return d_states; }
    bool exact() const { return d_state_symbols == d_shape.memory; }

    int newest_symbol(int state) const { return state - d_predecessors[state] * d_shape.order; }
    int predecessor(int state, int branch) const
    {
        return d_predecessors[state] + branch * d_groups;
    }

    //! Floats from one row of a table by states to the next.
    int stride() const { return padded(d_states); }
    //! predecessor(j, 0) for each j. Along it, values stay or rise by one.
    const int32_t* predecessors() const { return d_predecessors.data(); }
    //! If exact(): a row for each branch, padded with infinity.
    const float* energies() const { return d_energies.data(); }
    //! If exact(): a row of stride() + padded(order) for each float of a block.
    const float* correlators() const { return d_correlators.data(); }

    //! Floats from one response() to the next, with room to read whole vectors from lag 1 on.
    int response_stride() const
    {
        return padded(d_shape.width + padded(d_shape.memory * d_shape.width));
    }
    const float* response(int symbol) const { return &d_responses[symbol * response_stride()]; }
    //! The responses at lag 0, transposed: a row of padded(order) for each float of a block.
    const float* onsets() const { return d_onsets.data(); }

private:
    void tabulate_branches(const symbol_responses& responses);

    link_shape d_shape;
    int d_state_symbols; //!< K
    int d_states;
    int d_groups; //!< M^(K-1)
    std::vector<int32_t> d_predecessors;
    floats d_energies;
    floats d_correlators;
    floats d_responses;
    floats d_onsets;
};

} // namespace gr::ppmeq::dsp
