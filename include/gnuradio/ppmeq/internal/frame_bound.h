// SPDX-License-Identifier: GPL-3.0-or-later
// Private: a bound for benchmarks and tests. No block uses it.
#pragma once

#include <gnuradio/ppmeq/api.h>
#include <gnuradio/ppmeq/frame_types.h>

namespace gr::ppmeq::internal
{

//! What a simulation knows of one frame, and a real receiver has to estimate.
struct frame_truth {
    int length = 0;   //!< of the payload, in bytes
    double start = 0; //!< the sample at which `channel` begins, for the frame's first chip
    //! The response to one pulse, laid out as frame::channel, with the carrier's phase at `start`.
    std::vector<std::complex<float>> channel;
    double noise_variance = 0; //!< of a complex sample
    std::complex<float> dc_offset;
    double carrier_offset = 0; //!< cycles per sample
    double clock_offset_ppm = 0;
};

/*!
 * A bound on the frame receiver: its resampler, matched filter, solver and DFE, handed the truth.
 * Nothing is detected, estimated or tracked, and the header need not be good. Real decisions are
 * fed back. The samples are complex, at 2 per chip.
 */
PPMEQ_API frame decode_frame_bound(const frame_demodulator_options& options,
                                   const std::complex<float>* samples,
                                   size_t count,
                                   const frame_truth& truth);

} // namespace gr::ppmeq::internal
