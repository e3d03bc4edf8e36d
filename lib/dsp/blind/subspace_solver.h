// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/blind/subspace_model.h"

namespace gr::ppmeq::dsp
{

/*!
 * Estimates the channel behind a filterbank precoder, by the method of subspace_method.h, from the
 * blocks that begin at sample `start` of the stream. If they hold no signal, it returns false and
 * leaves `estimate` unchanged.
 *
 * The pilots choose among the rotations that the constellation leaves open. Without pilots, the
 * rotation nearest to the channel already in `estimate` is kept.
 */
bool solve_subspace(const subspace_model& model,
                    const std::complex<float>* samples,
                    int blocks,
                    uint64_t start,
                    subspace_estimate& estimate);

} // namespace gr::ppmeq::dsp
