// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ppmeq/api.h>

namespace gr::ppmeq
{

/*!
 * \brief Drops the `cp_len` samples that lead each symbol of `fft_len` times `vector_size`.
 *
 * Both ports are plain complex streams. The input starts with the first sample of a prefix.
 */
class PPMEQ_API vector_prefix_remover_cc : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<vector_prefix_remover_cc>;

    static sptr make(int fft_len, int vector_size, int cp_len);

    //! Strips whole prefixed symbols without a scheduler.
    virtual std::vector<gr_complex> remove(const gr_complex* values, size_t count) = 0;
};

} // namespace gr::ppmeq
