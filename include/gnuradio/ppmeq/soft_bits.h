// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ppmeq/api.h>
#include <gnuradio/ppmeq/soft_bits_types.h>
#include <gnuradio/sync_interpolator.h>

namespace gr::ppmeq
{

/*!
 * \brief The block DFE's metrics to bit log-likelihood ratios, most significant bit first.
 *
 * An input item is the `order` log-likelihoods of a symbol. An output is scale x ln(P(1) / P(0)),
 * the logarithm limited to +-64: positive means 1, as gr-fec's decoders expect. Taps come by
 * set_taps(), or as made by taps_to_pmt() on the "taps" port or a tag.
 */
class PPMEQ_API soft_bits_ff : virtual public gr::sync_interpolator
{
public:
    using sptr = std::shared_ptr<soft_bits_ff>;

    static sptr make(const soft_bits_options& options);

    virtual void set_scale(float scale) = 0;
    //! With none, the DFE's past decisions are taken to be right.
    virtual void set_taps(const std::optional<dfe_taps>& taps) = 0;

    //! Without a scheduler: log2(order) ratios for each of the next `count` symbols.
    virtual void convert(const float* metrics, size_t count, float* ratios) = 0;
    //! Starts another stream.
    virtual void reset() = 0;
};

} // namespace gr::ppmeq
