// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ppmeq/api.h>
#include <gnuradio/ppmeq/turbo_types.h>

namespace gr::ppmeq
{

/*!
 * \brief Joint iterative decoder of a turbo code, a modulated code and a channel (Xia, 5.4.2).
 *
 * Frames of samples in, back to back, and one bit per byte out. A tag moves to the first bit of its
 * frame. A new channel comes by its setter or on the "channel" port, as for the BCJR block.
 */
template <class T>
class PPMEQ_API turbo_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<turbo_decoder>;

    static sptr make(const turbo_decoder_options& options);

    virtual void set_channel(const std::vector<gr_complex>& channel) = 0;
    virtual void set_noise_variance(double noise_variance) = 0;
    virtual void set_max_iterations(int max_iterations) = 0;
    virtual size_t samples_per_frame() const = 0;
    //! How many the last frame took.
    virtual int iterations() = 0;

    //! Decodes whole frames without a scheduler.
    virtual std::vector<uint8_t> decode(const T* samples, size_t count) = 0;
};

using turbo_decoder_fb = turbo_decoder<float>;
using turbo_decoder_cb = turbo_decoder<gr_complex>;

} // namespace gr::ppmeq
