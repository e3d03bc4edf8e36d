// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ppmeq/api.h>

namespace gr::ppmeq
{

/*!
 * \brief Symbols of log2(order) bits to bits, most significant first.
 *
 * An output byte holds one bit, or eight if `packed`. Bits that do not fill a byte at the end of
 * the stream, or of a packet marked by a `packet_len` tag, are padding and are dropped.
 */
class PPMEQ_API symbols_to_bits_bb : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<symbols_to_bits_bb>;

    static sptr make(int order, bool packed = false);
};

} // namespace gr::ppmeq
