// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ppmeq/api.h>
#include <gnuradio/ppmeq/blind_types.h>

namespace gr::ppmeq
{

/*!
 * \brief Locks to unframed PPM with no training: samples in, symbols out while it is locked.
 *
 * The first symbol of each lock has a `lock` tag, whose value is the sample at which it starts.
 * The "lock" port gives a dictionary at each lock and each loss of it.
 */
template <class T>
class PPMEQ_API ppm_blind_receiver : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<ppm_blind_receiver>;

    static sptr make(const blind_receiver_options& options);

    virtual void set_step_size(float step_size) = 0;
    virtual bool locked() = 0;
    //! How many bursts of signal, between gaps, it has failed to lock to.
    virtual uint64_t missed_bursts() = 0;

    //! Without a scheduler: what the next piece of a stream completes.
    virtual std::vector<blind_segment> demodulate(const T* samples, size_t count) = 0;
    //! Ends the stream given to demodulate().
    virtual std::vector<blind_segment> flush() = 0;
};

using ppm_blind_receiver_fb = ppm_blind_receiver<float>;
using ppm_blind_receiver_cb = ppm_blind_receiver<gr_complex>;

} // namespace gr::ppmeq
