// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/tags.h>

namespace gr::ppmeq
{

inline const pmt::pmt_t& packet_len_key()
{
    static const pmt::pmt_t key = pmt::mp("packet_len");
    return key;
}

//! For an empty name, a key that no tag has.
inline pmt::pmt_t key_or_none(const std::string& name)
{
    return name.empty() ? pmt::PMT_EOF : pmt::mp(name);
}

inline pmt::pmt_t to_dict(std::initializer_list<std::pair<const char*, pmt::pmt_t>> items,
                          pmt::pmt_t dict = pmt::make_dict())
{
    for (const auto& [key, value] : items) {
        dict = pmt::dict_add(dict, pmt::mp(key), value);
    }
    return dict;
}

inline bool is_packet_len(const gr::tag_t& tag)
{
    return pmt::eq(tag.key, packet_len_key()) && pmt::is_integer(tag.value);
}

//! The tag at `offset`, for a stream with `multiply` items in place of every `divide`.
inline gr::tag_t moved_tag(gr::tag_t tag, uint64_t offset, long multiply, long divide)
{
    tag.offset = offset;
    if (is_packet_len(tag)) {
        tag.value = pmt::from_long(pmt::to_long(tag.value) * multiply / divide);
    }
    return tag;
}

} // namespace gr::ppmeq
