// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ppmeq/api.h>
#include <gnuradio/sync_block.h>

namespace gr::ppmeq
{

/*!
 * \brief Undoes diff_sign_encoder_bb, even if every symbol has been negated.
 *
 * Only the first symbol then has the wrong sign. A byte that is no symbol passes as it is.
 */
class PPMEQ_API diff_sign_decoder_bb : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<diff_sign_decoder_bb>;

    static sptr make(int order);

    //! The next piece of a stream, without a scheduler.
    virtual std::vector<uint8_t> decode(std::vector<uint8_t> symbols) = 0;
};

} // namespace gr::ppmeq
