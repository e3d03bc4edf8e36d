// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ppmeq/api.h>
#include <gnuradio/sync_decimator.h>

namespace gr::ppmeq
{

/*!
 * \brief PPM chips to symbols: the largest of every `order` chips, each the sum of `sps` samples.
 *
 * Chips are compared by their real parts if `coherent`, and otherwise by their magnitudes.
 */
template <class T>
class PPMEQ_API ppm_slicer : virtual public gr::sync_decimator
{
public:
    using sptr = std::shared_ptr<ppm_slicer>;

    static sptr make(int order, int sps = 1, bool coherent = true);
};

using ppm_slicer_fb = ppm_slicer<float>;
using ppm_slicer_cb = ppm_slicer<gr_complex>;

} // namespace gr::ppmeq
