// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/front_end/block_buffer.h"

namespace gr::ppmeq::dsp
{

/*!
 * Continues a stream beyond either of its ends by linear prediction (Burg's method).
 *
 * A strong interferer that stopped dead at the end of a recording would splash over the whole
 * spectrum, and spoil the first or last frame. The predictor carries it on, and little else.
 */
class extrapolator
{
public:
    explicit extrapolator(int most_known) : d_forward(most_known), d_backward(most_known) {}

    //! Writes `count` samples from `first` on, going in `direction` (1 or -1), as predicted from
    //! the `known` samples on the other side of `first`.
    void extend(block_buffer& buffer, int64_t first, int direction, int known, int count);

private:
    std::vector<std::complex<double>> d_forward, d_backward; //!< the errors of prediction
};

} // namespace gr::ppmeq::dsp
