// SPDX-License-Identifier: GPL-3.0-or-later
// Blind channel estimation from a precoder's redundancy: Stamoulis, Giannakis and Scaglione, "Block
// FIR Decision-Feedback Equalizers for Filterbank Precoded Transmissions with Blind Channel
// Estimation Capabilities", section V. Eigen stays out of this header.
#pragma once

#include "dsp/blind/subspace_model.h"

namespace gr::ppmeq::dsp
{

/*!
 * Replaces `estimate` by that of the blocks that begin at sample `start` of the stream. False, and
 * no change, if they hold no signal.
 *
 * A window is T(h) s + noise, with T tall and linear in h. The weakest eigenvectors of the windows'
 * covariance are orthogonal to T(h), which gives h but for a complex factor. The received power
 * and then the constellation give that factor up to a symmetry. The pilots choose among those
 * rotations; with none, the one nearest to the channel already in `estimate` is kept.
 */
bool solve_subspace(const subspace_model& model,
                    const std::complex<float>* samples,
                    int blocks,
                    uint64_t start,
                    subspace_estimate& estimate);

} // namespace gr::ppmeq::dsp
