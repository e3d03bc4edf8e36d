// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ppmeq/api.h>
#include <gnuradio/ppmeq/polynomial_matrix.h>

namespace gr::ppmeq
{

/*!
 * \brief Encoder of an (N, K) modulated code, or a filterbank precoder: K symbols in, N samples
 * out.
 *
 * y[n] = sum over l of G[l] x[n - l], from silence. A new code comes by set_code(), or as a float
 * or complex vector of its coefficients, bare or in a PDU, on the "code" port.
 *
 * With A antennas there are A outputs, and sample i of a block goes to output i mod A.
 */
template <class T>
class PPMEQ_API mc_encoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<mc_encoder>;

    static sptr make(const polynomial_matrix& code, int num_antennas = 1);

    //! Of the same N and K. It acts on past symbols too, as far back as the longest code so far.
    virtual void set_code(const polynomial_matrix& code) = 0;
    virtual polynomial_matrix code() = 0;

    //! Encodes the next whole blocks of a stream without a scheduler. Antennas alternate.
    virtual std::vector<T> encode(const T* symbols, size_t count) = 0;
    //! Forgets the past symbols.
    virtual void reset() = 0;
};

using mc_encoder_ff = mc_encoder<float>;
using mc_encoder_cc = mc_encoder<gr_complex>;

} // namespace gr::ppmeq
