// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ppmeq/api.h>
#include <gnuradio/ppmeq/bcjr_types.h>

namespace gr::ppmeq
{

/*!
 * \brief Soft-in soft-out detector: samples and optional priors in, ln(P(1) / P(0)) of each bit
 * out.
 *
 * A new channel comes by its setter, or as a float or complex vector, bare or in a PDU, on the
 * "channel" port. It must reach into no more symbols than the first one did.
 */
template <class T>
class PPMEQ_API bcjr : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<bcjr>;

    //! Throws std::invalid_argument, with its size, if the trellis would be too large.
    static sptr make(const bcjr_options& options);

    virtual void set_channel(const std::vector<gr_complex>& channel) = 0;
    virtual void set_noise_variance(double noise_variance) = 0;
    virtual int states() const = 0;
    virtual int overlap() const = 0;

    /*!
     * Detects the next piece of a stream without a scheduler. The last symbols wait for more
     * samples or for `end`. `priors` continue those given before; any that are missing count as 0.
     */
    virtual std::vector<float>
    equalize(const T* samples, size_t count, const std::vector<float>& priors, bool end) = 0;
};

using bcjr_ff = bcjr<float>;
using bcjr_cf = bcjr<gr_complex>;

} // namespace gr::ppmeq
