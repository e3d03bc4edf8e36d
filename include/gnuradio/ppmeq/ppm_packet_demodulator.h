// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ppmeq/api.h>
#include <gnuradio/ppmeq/packet_types.h>

namespace gr::ppmeq
{

/*!
 * \brief Finds any transmitter's PPM packets by their sync word: samples in, PDUs out.
 *
 * Packets leave on the "pdus" port, or on "doubtful" if some symbol may well be wrong.
 */
template <class T>
class PPMEQ_API ppm_packet_demodulator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<ppm_packet_demodulator>;

    static sptr make(const packet_demodulator_options& options);

    //! Without a scheduler: the packets that the next piece of a stream completes.
    virtual std::vector<packet> demodulate(const T* samples, size_t count) = 0;
    //! Ends the stream given to demodulate().
    virtual std::vector<packet> flush() = 0;
};

using ppm_packet_demodulator_f = ppm_packet_demodulator<float>;
using ppm_packet_demodulator_c = ppm_packet_demodulator<gr_complex>;

} // namespace gr::ppmeq
