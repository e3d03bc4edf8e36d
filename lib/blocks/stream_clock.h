// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/tags.h>

#include <algorithm>
#include <cmath>
#include <deque>

namespace gr::ppmeq
{

//! The time of any recent sample, from the `rx_time` and `rx_rate` tags of a radio's stream.
class stream_clock
{
public:
    //! Takes any tag, in order. Other keys, and values of the wrong kind, are ignored.
    void add(int64_t sample, const tag_t& tag)
    {
        const pmt::pmt_t& value = tag.value;
        if (pmt::eq(tag.key, d_rate_key) && (pmt::is_real(value) || pmt::is_integer(value))) {
            d_rate = pmt::to_double(value);
        }
        if (!pmt::eq(tag.key, d_time_key) || !pmt::is_tuple(value) || pmt::length(value) != 2) {
            return;
        }
        const pmt::pmt_t whole = pmt::tuple_ref(value, 0), fraction = pmt::tuple_ref(value, 1);
        if ((pmt::is_uint64(whole) || (pmt::is_integer(whole) && pmt::to_long(whole) >= 0)) &&
            pmt::is_real(fraction)) {
            d_stamps.push_back({sample, pmt::to_uint64(whole), pmt::to_double(fraction)});
        }
    }

    //! Drops what only earlier samples need.
    void forget_before(int64_t sample)
    {
        while (d_stamps.size() > 1 && d_stamps[1].sample <= sample) {
            d_stamps.pop_front();
        }
    }
    void clear() { d_stamps.clear(); }

    //! As in an `rx_time` tag, or PMT_NIL if unknown. A `rate` of 0 stands for that of the tags.
    pmt::pmt_t time_of(int64_t sample, double rate) const
    {
        const auto latest = std::find_if(d_stamps.rbegin(), d_stamps.rend(),
                                         [sample](const stamp& s) { return s.sample <= sample; });
        rate = rate > 0 ? rate : d_rate;
        if (latest == d_stamps.rend() || !(rate > 0)) {
            return pmt::PMT_NIL;
        }
        const double seconds = latest->fraction + (sample - latest->sample) / rate;
        if (std::isnan(seconds) || seconds < 0 || seconds >= 1e15) {
            return pmt::PMT_NIL;
        }
        return pmt::make_tuple(pmt::from_uint64(latest->whole + static_cast<uint64_t>(seconds)),
                               pmt::from_double(seconds - std::floor(seconds)));
    }

private:
    struct stamp {
        int64_t sample;
        uint64_t whole;
        double fraction;
    };

    pmt::pmt_t d_time_key = pmt::mp("rx_time");
    pmt::pmt_t d_rate_key = pmt::mp("rx_rate");
    std::deque<stamp> d_stamps;
    double d_rate = 0;
};

} // namespace gr::ppmeq
