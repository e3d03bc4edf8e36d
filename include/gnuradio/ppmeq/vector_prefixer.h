// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ppmeq/api.h>

namespace gr::ppmeq
{

/*!
 * \brief Puts the last `cp_len` samples of each symbol before it.
 *
 * Both ports are plain complex streams. A symbol is `fft_len` vectors of `vector_size` samples.
 * `cp_len` counts samples, not vectors.
 */
class PPMEQ_API vector_prefixer_cc : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<vector_prefixer_cc>;

    static sptr make(int fft_len, int vector_size, int cp_len);

    //! Prefixes whole symbols without a scheduler.
    virtual std::vector<gr_complex> insert(const gr_complex* values, size_t count) = 0;
};

} // namespace gr::ppmeq
