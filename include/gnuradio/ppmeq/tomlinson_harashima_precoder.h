// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ppmeq/api.h>
#include <gnuradio/sync_block.h>

namespace gr::ppmeq
{

/*!
 * \brief Subtracts a known channel's echo before it happens, and folds to bound the power.
 *
 * x[k] = s[k] - sum over l > 0 of x[k - l] h[l] / h[0], with I and Q each folded into
 * (-modulus / 2, modulus / 2] (Xia, 1.2.1). A new channel comes by set_channel(), or as a float or
 * complex vector, bare or in a PDU, on the "channel" port.
 */
template <class T>
class PPMEQ_API tomlinson_harashima_precoder : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<tomlinson_harashima_precoder>;

    static sptr make(const std::vector<gr_complex>& channel, double modulus);

    virtual void set_channel(const std::vector<gr_complex>& channel) = 0;
    virtual std::vector<gr_complex> channel() = 0;

    //! Precodes the next piece of a stream without a scheduler.
    virtual void encode(const T* symbols, size_t count, T* samples) = 0;
    //! Forgets the past samples.
    virtual void reset() = 0;
};

using tomlinson_harashima_precoder_ff = tomlinson_harashima_precoder<float>;
using tomlinson_harashima_precoder_cc = tomlinson_harashima_precoder<gr_complex>;

} // namespace gr::ppmeq
