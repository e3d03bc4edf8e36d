// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ppmeq/api.h>
#include <gnuradio/ppmeq/signal_matrix.h>
#include <gnuradio/sync_decimator.h>

#include <optional>

namespace gr::ppmeq
{

/*!
 * \brief PPM chips to symbols: the largest of every `order` chips, each the sum of `sps` samples.
 *
 * Chips are compared by their real parts if `coherent`, and otherwise by their magnitudes.
 * With a signal set, the correlations with its waveforms are compared instead.
 */
template <class T>
class PPMEQ_API ppm_slicer : virtual public gr::sync_decimator
{
public:
    using sptr = std::shared_ptr<ppm_slicer>;

    static sptr make(int order, int sps = 1, bool coherent = true);
    static sptr
    make(int order, int sps, bool coherent, const std::optional<signal_matrix>& signal_set);

    //! Without a scheduler. Reads decimation() samples for each of `count` symbols.
    virtual void slice(const T* samples, size_t count, uint8_t* symbols) = 0;
};

using ppm_slicer_fb = ppm_slicer<float>;
using ppm_slicer_cb = ppm_slicer<gr_complex>;

} // namespace gr::ppmeq
