// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ppmeq/adsb_frame.h>
#include <gnuradio/ppmeq/api.h>

#include <vector>

namespace gr::ppmeq
{

/*!
 * \brief Finds and equalizes Mode S extended squitters (DF17 and DF18) in complex samples.
 *
 * Each frame whose CRC holds leaves once, as a PDU of 14 bytes on "pdus". No bit is repaired. The
 * metadata has the other fields of `adsb_frame`. `rx_time` tags tell it how many samples were lost.
 */
class PPMEQ_API adsb_receiver : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<adsb_receiver>;

    //! `sample_rate`: from 2e6 to 250e6.
    static sptr make(double sample_rate);
    /*!
     * With `all_formats` it gives DF0, 4, 5, 11, 16, 17, 18, 20 and 21, of 7 or 14 bytes, and
     * separates bursts that overlap. Only then does `repair` let it flip doubtful bits.
     */
    static sptr make(double sample_rate, bool all_formats, bool repair = true);

    /*!
     * How many CRCs were tested. Each has a chance of 2^-24 to pass a wrong frame. With
     * `all_formats`, the tests that failed, each once for every remainder that would have passed.
     */
    virtual uint64_t crc_trials() = 0;

    //! The frames that the next piece of a stream completes. No scheduler.
    virtual std::vector<adsb_frame> demodulate(const gr_complex* samples, size_t count) = 0;
    //! Ends the stream given to demodulate(), and returns its last frames.
    virtual std::vector<adsb_frame> flush() = 0;
    //! Says that `count` samples were lost before the next one. Later frames' `time_s` counts them.
    virtual void skip(int64_t count) = 0;
};

} // namespace gr::ppmeq
