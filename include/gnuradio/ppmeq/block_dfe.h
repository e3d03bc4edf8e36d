// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ppmeq/api.h>
#include <gnuradio/ppmeq/dfe_types.h>

namespace gr::ppmeq
{

/*!
 * \brief Block decision-feedback equalizer for PPM or another signal set: samples in, symbols out.
 *
 * Klein and Duhamel, "Decision-Feedback Equalization for Pulse-Position Modulation". Output n is
 * the symbol that starts n symbols into the input, whatever the decision delay. A training tag
 * marks the first sample of the first training symbol, and moves the symbol boundary there.
 *
 * Optional outputs, one item per symbol: the `order` decision metrics; the forward taps after the
 * update; the dfe_state. Taps come by set_taps(), by a message on "taps" or by a tag, the last two
 * as made by taps_to_pmt().
 */
template <class T>
class PPMEQ_API block_dfe : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<block_dfe>;

    static sptr make(const block_dfe_options& options);

    //! The sizes, order, signal set, sps and delay must be the block's.
    virtual void set_taps(const dfe_taps& taps) = 0;
    virtual dfe_taps taps() = 0;
    virtual void set_step_size(float step_size) = 0;
    virtual void set_tracking_step_size(std::optional<float> step_size) = 0;
    virtual void set_forgetting_factor(std::optional<double> forgetting_factor) = 0;
    virtual void set_adapt_after_training(bool adapt) = 0;
    //! Used from the next training tag on.
    virtual void set_training_sequence(const std::vector<uint8_t>& symbols) = 0;
    virtual dfe_state state() = 0;
    //! The mean squared error against the symbols fed back, per epoch of max(256, 8 order) symbols.
    virtual float mse() = 0;

    /*!
     * Equalizes the next piece of a stream without a scheduler, appending to `symbols` and, unless
     * it is null, to `metrics`. The last `delay` symbols wait for more samples, or for `end`.
     */
    virtual void equalize(const T* samples,
                          size_t count,
                          bool end,
                          std::vector<uint8_t>& symbols,
                          std::vector<float>* metrics) = 0;
};

using block_dfe_fb = block_dfe<float>;
using block_dfe_cb = block_dfe<gr_complex>;

//! A dictionary with the fields of dfe_taps, for the block's message port or taps tag.
PPMEQ_API pmt::pmt_t taps_to_pmt(const dfe_taps& taps);

//! Throws std::invalid_argument unless `value` is such a dictionary.
PPMEQ_API dfe_taps taps_from_pmt(const pmt::pmt_t& value);

} // namespace gr::ppmeq
