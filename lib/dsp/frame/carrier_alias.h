// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ppmeq/frame_types.h>

namespace gr::ppmeq::dsp
{

/*!
 * Corrects the carrier offset and channel of a frame of complex samples that was found at an alias.
 *
 * Chips look the same at carriers one chip rate apart, so the receiver decodes either, and takes
 * the difference for part of the channel. The spectrum of that channel then lies about the chip
 * rate instead of zero. Echoes cannot do that, since they weaken both places alike or nearly so.
 */
void resolve_carrier_alias(frame& result, int sps);

} // namespace gr::ppmeq::dsp
