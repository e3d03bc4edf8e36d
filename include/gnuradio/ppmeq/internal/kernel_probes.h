// SPDX-License-Identifier: GPL-3.0-or-later
// Bare loops for `ppmeq bench` to time. They are no use in a receiver.
#pragma once

#include <gnuradio/ppmeq/api.h>
#include <gnuradio/ppmeq/dfe_types.h>

namespace gr::ppmeq::probes
{

//! Runs only multiply-adds of floats, with the instruction set in use, and returns how many.
PPMEQ_API double multiply_add(int rounds);

/*!
 * Runs the block DFE's kernel `passes` times over the same finite samples, with fixed taps. Returns
 * the last pass's symbols, of which the first is the one whose window starts with the samples.
 */
PPMEQ_API std::vector<uint8_t> block_dfe_kernel(const dfe_taps& taps,
                                                const std::complex<float>* samples,
                                                size_t count,
                                                int passes);

} // namespace gr::ppmeq::probes
