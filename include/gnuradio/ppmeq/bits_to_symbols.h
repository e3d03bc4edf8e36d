// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ppmeq/api.h>

namespace gr::ppmeq
{

/*!
 * \brief Bits to symbols of log2(order) bits, most significant first.
 *
 * An input byte holds one bit, or eight if `packed`. Zeros fill the last symbol of the stream, and
 * of each packet marked by a `packet_len` tag.
 */
class PPMEQ_API bits_to_symbols_bb : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<bits_to_symbols_bb>;

    static sptr make(int order, bool packed = false);
};

} // namespace gr::ppmeq
