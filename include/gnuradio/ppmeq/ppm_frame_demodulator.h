// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ppmeq/api.h>
#include <gnuradio/ppmeq/frame_types.h>

namespace gr::ppmeq
{

/*!
 * \brief Finds, equalizes and checks the bursts of ppm_frame_modulator.
 *
 * Frames leave as PDUs on "pdus", or on "damaged" if their CRC fails. The metadata has the fields
 * of `frame`. The pulse shape is measured as part of the channel, so any will do.
 */
template <class T>
class PPMEQ_API ppm_frame_demodulator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<ppm_frame_demodulator>;

    static sptr make(const frame_demodulator_options& options);

    //! The rate by which PDUs give the carrier offset in Hz, or 0.
    virtual void set_sample_rate(double sample_rate) = 0;
    virtual frame_statistics statistics() = 0;

    //! The frames, good and damaged, that the next piece of a stream completes. No scheduler.
    virtual std::vector<frame> demodulate(const T* samples, size_t count) = 0;
    //! Ends the stream given to demodulate(), and returns its last frames.
    virtual std::vector<frame> flush() = 0;
};

using ppm_frame_demodulator_f = ppm_frame_demodulator<float>;
using ppm_frame_demodulator_c = ppm_frame_demodulator<gr_complex>;

} // namespace gr::ppmeq
