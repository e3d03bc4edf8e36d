// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ppmeq/api.h>

namespace gr::ppmeq
{

/*!
 * \brief Vector OFDM: N = `fft_len` vectors of M = `vector_size` values in, N M samples out.
 *
 * x[n M + m] = sum over k of X[k M + m] exp(2 pi j n k / N) / sqrt(N). Both ports are plain
 * complex streams; subcarrier 0 comes first. With `cp_len` it does the prefixer's job too.
 */
class PPMEQ_API vector_ofdm_modulator_cc : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<vector_ofdm_modulator_cc>;

    static sptr make(int fft_len, int vector_size = 1, int cp_len = 0);

    //! Modulates whole symbols without a scheduler.
    virtual std::vector<gr_complex> modulate(const gr_complex* values, size_t count) = 0;
};

} // namespace gr::ppmeq
