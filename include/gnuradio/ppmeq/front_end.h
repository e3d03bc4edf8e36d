// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ppmeq/api.h>
#include <gnuradio/ppmeq/front_end_types.h>

#include <optional>

namespace gr::ppmeq
{

/*!
 * \brief Removes tones, narrowband and bursty interferers, neighbours, flicker and impulses.
 *
 * Output sample n is input sample n, and is unchanged where nothing was found. An optional second
 * output gives each sample a weight, from 1 (untouched) to 0 (blanked).
 */
template <class T>
class PPMEQ_API front_end : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<front_end>;

    /*!
     * \param sps samples per chip, 1 to 64, if the signal's data are scrambled. Without it, only
     *        lasting tones, flicker and short impulses are removed.
     * \param max_carrier_offset of the wanted signal, in cycles per sample, up to 0.25
     */
    static sptr make(std::optional<double> sps = {}, double max_carrier_offset = 0.025);

    //! What was found in the stream so far, or in its latest `recent` samples.
    virtual interference found(std::optional<int> recent = {}) = 0;
    //! The most samples that it ever holds back.
    virtual int max_latency() const = 0;

    //! Without a scheduler: appends the samples that are ready, and their weights if wanted.
    virtual void clean(const T* samples,
                       size_t count,
                       bool end,
                       std::vector<T>& cleaned,
                       std::vector<float>* weights) = 0;
};

using front_end_ff = front_end<float>;
using front_end_cc = front_end<gr_complex>;

} // namespace gr::ppmeq
