// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ppmeq/api.h>
#include <gnuradio/ppmeq/mlse_types.h>

namespace gr::ppmeq
{

/*!
 * \brief Maximum-likelihood sequence detector for a known channel: samples in, symbols out.
 *
 * Output n is the symbol that starts n symbols into the input. A new channel comes by
 * set_channel(), or as a float or complex vector, bare or in a PDU, on the "channel" port.
 */
template <class T>
class PPMEQ_API ppm_mlse : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<ppm_mlse>;

    //! Throws std::invalid_argument, with its size, if the trellis would be too large.
    static sptr make(const ppm_mlse_options& options);

    //! It must reach into no more symbols than the first channel did.
    virtual void set_channel(const std::vector<gr_complex>& channel) = 0;
    virtual std::vector<gr_complex> channel() = 0;
    virtual int states() const = 0;
    //! False if max_states has reduced the trellis.
    virtual bool exact() const = 0;
    virtual int traceback() const = 0;

    /*!
     * Detects the next piece of a stream without a scheduler, appending to `symbols`. The last
     * symbols, fewer than three times traceback(), wait for more samples or for `end`.
     */
    virtual void
    equalize(const T* samples, size_t count, bool end, std::vector<uint8_t>& symbols) = 0;
};

using ppm_mlse_fb = ppm_mlse<float>;
using ppm_mlse_cb = ppm_mlse<gr_complex>;

} // namespace gr::ppmeq
