// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ppmeq/api.h>
#include <gnuradio/ppmeq/scalar_dfe_types.h>

namespace gr::ppmeq
{

/*!
 * \brief A chip-rate DFE for any signal set, trained or blind: samples in, symbols out.
 *
 * Klein, "Equalization for Energy Efficient Modulation", chapters 2 and 5 and appendix F. With
 * training or designed taps, output n is the symbol that starts n symbols into the input. A blind
 * start leaves an unknown delay and sign, which may change at each `equalizer_switch` tag.
 *
 * The optional second output has `order` floats per symbol, of which the largest is the decision.
 */
template <class T>
class PPMEQ_API scalar_dfe : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<scalar_dfe>;

    static sptr make(const scalar_dfe_options& options);

    //! As the block was made, with the delay filled in.
    virtual const scalar_dfe_options& options() const = 0;

    //! The sizes must be the block's. A bank starts again, from these taps and their shifts.
    virtual void set_taps(const scalar_dfe_taps& taps) = 0;
    virtual scalar_dfe_taps taps() = 0;
    //! Goes on from the present taps.
    virtual void set_algorithm(const std::string& algorithm) = 0;
    virtual void set_step_size(float step_size) = 0;
    virtual void set_tracking_step_size(std::optional<float> step_size) = 0;
    virtual void set_adapt_after_training(bool adapt) = 0;
    //! Used from the next training tag on.
    virtual void set_training_sequence(const std::vector<uint8_t>& symbols) = 0;
    //! The mean squared error against the symbols fed back, per epoch of 128 symbols.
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

using scalar_dfe_fb = scalar_dfe<float>;
using scalar_dfe_cb = scalar_dfe<gr_complex>;

} // namespace gr::ppmeq
