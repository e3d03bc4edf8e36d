// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ppmeq/api.h>

namespace gr::ppmeq
{

/*!
 * \brief Makes bursts into the unbroken stream that a radio needs, with zeros between them.
 *
 * A burst starts at a `packet_len` tag, and is never split. `lead` zeros come first, for a device
 * that loses its first buffers, and `tail` zeros end a finite stream, for one that sends only full
 * buffers. Zeros come as fast as they are taken, so a radio or a throttle must follow.
 */
template <class T>
class PPMEQ_API burst_padder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<burst_padder>;

    static sptr make(int lead = 0, int tail = 0);
};

using burst_padder_ff = burst_padder<float>;
using burst_padder_cc = burst_padder<gr_complex>;

} // namespace gr::ppmeq
