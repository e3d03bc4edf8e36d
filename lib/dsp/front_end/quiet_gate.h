// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/front_end/block_buffer.h"

namespace gr::ppmeq::dsp
{

/*!
 * Keeps the excisor away from samples that the interferer never reached.
 *
 * A strong interferer that starts or stops within a window spreads over the whole spectrum.
 * Filtering that window would ruin a frame that lies just beside it. But such a frame is far
 * quieter than what was removed next to it. The gate finds those stretches, to the sample.
 */
class quiet_gate
{
public:
    explicit quiet_gate(const front_end_sizes& sizes);

    //! Forgets the last half window: the next does not follow it.
    void clear();

    /*!
     * Zeroes what is to be removed from the quiet stretches of the half window at block `first`.
     * `removed` is a whole window long, and complete in its first half. It is a `share` of the
     * signal's band. Powers are taken about `centre`. True if anything was zeroed.
     */
    bool apply(const block_buffer& buffer,
               int64_t first,
               std::complex<float> centre,
               float share,
               float* removed);

private:
    int edge(const block_buffer& buffer,
             int64_t from,
             int step,
             std::complex<float> centre,
             float quiet,
             float loud) const;

    front_end_sizes d_sizes;
    int d_hop;                //!< blocks
    std::vector<float> d_raw; //!< the power of each block of the last, this and the next hop
    float d_last_removed = 0; //!< the most power removed from a block of the last hop
};

} // namespace gr::ppmeq::dsp
