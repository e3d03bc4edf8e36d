// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ppmeq/api.h>
#include <gnuradio/ppmeq/mc_mlse_types.h>

namespace gr::ppmeq
{

/*!
 * \brief Joint sequence detector for a modulated code and a channel: N samples in, K symbols out.
 *
 * A new channel or code comes by its setter, or as a float or complex vector, bare or in a PDU, on
 * the port of its name. Together they must reach into no more blocks than the first pair did.
 */
template <class T>
class PPMEQ_API mc_mlse : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<mc_mlse>;

    //! Throws std::invalid_argument, with its size, if the trellis would be too large.
    static sptr make(const mc_mlse_options& options);

    virtual void set_code(const polynomial_matrix& code) = 0;
    virtual polynomial_matrix code() = 0;
    virtual void set_channel(const std::vector<gr_complex>& channel) = 0;
    virtual std::vector<gr_complex> channel() = 0;
    virtual int states() const = 0;
    //! False if max_states has reduced the trellis.
    virtual bool exact() const = 0;
    //! In blocks.
    virtual int traceback() const = 0;

    /*!
     * Detects the next piece of a stream without a scheduler, appending to `symbols`. The last
     * blocks, fewer than three times traceback(), wait for more samples or for `end`.
     */
    virtual void
    equalize(const T* samples, size_t count, bool end, std::vector<uint8_t>& symbols) = 0;
};

using mc_mlse_fb = mc_mlse<float>;
using mc_mlse_cb = mc_mlse<gr_complex>;

} // namespace gr::ppmeq
