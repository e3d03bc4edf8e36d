// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ppmeq/api.h>
#include <gnuradio/sync_block.h>

namespace gr::ppmeq
{

/*!
 * \brief The receiver for Tomlinson-Harashima precoding: samples in, noisy symbols out.
 *
 * Divides by the channel's first tap, and folds I and Q each into (-modulus / 2, modulus / 2].
 */
template <class T>
class PPMEQ_API tomlinson_harashima_modulo : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<tomlinson_harashima_modulo>;

    static sptr make(gr_complex first_tap, double modulus);

    virtual void set_first_tap(gr_complex first_tap) = 0;

    //! The same without a scheduler.
    virtual void decode(const T* samples, size_t count, T* symbols) = 0;
};

using tomlinson_harashima_modulo_ff = tomlinson_harashima_modulo<float>;
using tomlinson_harashima_modulo_cc = tomlinson_harashima_modulo<gr_complex>;

} // namespace gr::ppmeq
