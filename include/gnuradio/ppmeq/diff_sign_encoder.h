// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ppmeq/api.h>
#include <gnuradio/sync_block.h>

namespace gr::ppmeq
{

/*!
 * \brief Differential coding of the sign of biorthogonal symbols.
 *
 * Symbol s + order/2 is the negative of symbol s. A negative input changes the sign that is sent,
 * which starts positive, and a positive one keeps it. A byte that is no symbol passes as it is.
 */
class PPMEQ_API diff_sign_encoder_bb : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<diff_sign_encoder_bb>;

    static sptr make(int order);

    //! The next piece of a stream, without a scheduler.
    virtual std::vector<uint8_t> encode(std::vector<uint8_t> symbols) = 0;
};

} // namespace gr::ppmeq
