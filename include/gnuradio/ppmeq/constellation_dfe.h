// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ppmeq/api.h>
#include <gnuradio/ppmeq/constellation_dfe_types.h>

namespace gr::ppmeq
{

/*!
 * \brief The block DFE for any constellation: N samples in, the indices of K points out.
 *
 * It receives filterbank precoding and modulated codes, with feedback between blocks and successive
 * decisions within one. The input starts at a block boundary, and output n is symbol n. The
 * optional second output has each symbol as the slicer saw it.
 *
 * With M antennas there are M inputs, and sample i of a block comes from input i mod M.
 */
template <class T>
class PPMEQ_API constellation_dfe : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<constellation_dfe>;

    static sptr make(const constellation_dfe_taps& taps, const constellation_dfe_options& options);

    //! The sizes and the delay must be the block's. Past decisions are kept.
    virtual void set_taps(const constellation_dfe_taps& taps) = 0;
    virtual constellation_dfe_taps taps() = 0;
    virtual void set_algorithm(const std::string& algorithm) = 0;
    virtual void set_step_size(float step_size) = 0;
    virtual void set_tracking_step_size(float step_size) = 0;
    virtual void set_adapt_after_training(bool adapt) = 0;
    //! Used from the next training tag on.
    virtual void set_training_sequence(const std::vector<uint8_t>& symbols) = 0;
    //! The mean squared error against the points fed back, per epoch of about 1024 symbols.
    virtual float mse() = 0;

    /*!
     * Equalizes the next piece of a stream without a scheduler, appending to `symbols` and, unless
     * it is null, to `soft`. The last `delay` blocks wait for more samples, or for `end`.
     * The samples of several antennas alternate.
     */
    virtual void equalize(const T* samples,
                          size_t count,
                          bool end,
                          std::vector<uint8_t>& symbols,
                          std::vector<T>* soft) = 0;
};

using constellation_dfe_fb = constellation_dfe<float>;
using constellation_dfe_cb = constellation_dfe<gr_complex>;

} // namespace gr::ppmeq
