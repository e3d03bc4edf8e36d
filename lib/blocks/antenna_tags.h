// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/tags.h>

#include <algorithm>

namespace gr::ppmeq
{

//! The tags of inputs that run in step. One that several antennas carry alike counts once.
class antenna_tags
{
public:
    //! In order of offset. `read(tags, port)` replaces `tags` with those of one input.
    template <class Read>
    std::vector<tag_t>& gather(int ports, Read read)
    {
        read(d_all, 0);
        for (int port = 1; port < ports; ++port) {
            read(d_port, port);
            for (const tag_t& tag : d_port) {
                add(tag);
            }
        }
        return d_all;
    }

private:
    void add(const tag_t& tag)
    {
        const auto earlier = [](const tag_t& a, const tag_t& b) { return a.offset < b.offset; };
        const auto alike = [&](const tag_t& other) {
            return pmt::eqv(other.key, tag.key) && pmt::equal(other.value, tag.value);
        };
        const auto [first, last] = std::equal_range(d_all.begin(), d_all.end(), tag, earlier);
        if (std::none_of(first, last, alike)) {
            d_all.insert(last, tag);
        }
    }

    std::vector<tag_t> d_all, d_port;
};

} // namespace gr::ppmeq
