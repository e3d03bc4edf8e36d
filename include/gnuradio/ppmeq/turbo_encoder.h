// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ppmeq/api.h>
#include <gnuradio/ppmeq/turbo_types.h>

namespace gr::ppmeq
{

/*!
 * \brief Turbo encoder with puncturing and a channel interleaver: one bit per byte, in and out.
 *
 * Zeros fill the last frame of a finite stream. A tag moves to the first bit of its frame.
 */
class PPMEQ_API turbo_encoder_bb : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<turbo_encoder_bb>;

    static sptr make(const turbo_code& turbo);

    //! Encodes whole frames without a scheduler.
    virtual std::vector<uint8_t> encode(const uint8_t* bits, size_t count) = 0;
};

} // namespace gr::ppmeq
