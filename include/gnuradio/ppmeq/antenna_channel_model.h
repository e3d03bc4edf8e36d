// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ppmeq/api.h>
#include <gnuradio/ppmeq/polynomial_matrix.h>
#include <gnuradio/sync_block.h>

namespace gr::ppmeq
{

/*!
 * \brief Multipath from each transmit antenna to each receive antenna, and white Gaussian noise.
 *
 * The channel has a column for each input and a row for each output. A new one comes by
 * set_channel(), or as a float or complex vector of its coefficients on the "channel" port.
 */
template <class T>
class PPMEQ_API antenna_channel_model : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<antenna_channel_model>;

    //! `noise_variance` is that of a sample at one antenna, I and Q together.
    static sptr make(const polynomial_matrix& channel, double noise_variance, uint64_t seed);

    //! For the same antennas. It acts on past samples too, as far back as the longest so far.
    virtual void set_channel(const polynomial_matrix& channel) = 0;
    virtual polynomial_matrix channel() = 0;
    virtual void set_noise_variance(double noise_variance) = 0;
    virtual double noise_variance() = 0;

    //! Passes the next piece of a stream without a scheduler, with the antenna index fastest.
    virtual std::vector<T> propagate(const T* samples, size_t count) = 0;
};

using antenna_channel_model_ff = antenna_channel_model<float>;
using antenna_channel_model_cc = antenna_channel_model<gr_complex>;

} // namespace gr::ppmeq
