// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/tags.h"

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>

#include <algorithm>

namespace gr::ppmeq
{

/*!
 * A block that works in steps, each turning a fixed number of input items into a fixed number of
 * output items. It moves tags itself: from anywhere in a step to the first output item of that
 * step, on every output, with the value of `packet_len` scaled to the new rate.
 */
template <class Interface>
class step_block : public Interface
{
protected:
    //! The absolute offsets, in the input and in the output, at which one step starts.
    struct origin {
        uint64_t input = 0, output = 0;
    };

    //! The first `ports` inputs are antennas, which are read together.
    void set_step(int input_items, int output_items, int ports = 1)
    {
        d_in = input_items;
        d_out = output_items;
        d_ports = ports;
        this->set_relative_rate(d_out, d_in);
        this->set_tag_propagation_policy(gr::block::TPP_DONT);
    }

    //! The origin of a step that starts after so many items of the present call.
    origin origin_at(int read = 0, int produced = 0)
    {
        return {this->nitems_read(0) + read, this->nitems_written(0) + produced};
    }

    //! The tags on items [first, last) of this call, in order. Copies on other antennas are
    //! dropped.
    std::vector<tag_t>& input_tags(int first, int last)
    {
        this->get_tags_in_window(d_tags, 0, first, last);
        for (int port = 1; port < d_ports; ++port) {
            this->get_tags_in_window(d_port_tags, port, first, last);
            for (const tag_t& tag : d_port_tags) {
                merge(tag);
            }
        }
        return d_tags;
    }

    void pass_tag_to(const tag_t& tag, uint64_t offset)
    {
        for (int port = 0; port < this->detail()->noutputs(); ++port) {
            this->add_item_tag(port, moved_tag(tag, offset, d_out, d_in));
        }
    }

    void pass_tag(const tag_t& tag, origin start)
    {
        pass_tag_to(tag, start.output + (tag.offset - start.input) / d_in * d_out);
    }

    //! Passes on the tags of items [first, last) of this call, counting steps from `start`.
    void pass_tags(int first, int last, origin start)
    {
        for (const tag_t& tag : input_tags(first, last)) {
            pass_tag(tag, start);
        }
    }

    //! The same for a call that consumes and produces `steps` whole steps.
    void pass_tags(int steps) { pass_tags(0, steps * d_in, origin_at()); }

private:
    void merge(const tag_t& tag)
    {
        const auto earlier = [](const tag_t& a, const tag_t& b) { return a.offset < b.offset; };
        const auto alike = [&](const tag_t& other) {
            return pmt::eqv(other.key, tag.key) && pmt::equal(other.value, tag.value);
        };
        const auto [first, last] = std::equal_range(d_tags.begin(), d_tags.end(), tag, earlier);
        if (std::none_of(first, last, alike)) {
            d_tags.insert(last, tag);
        }
    }

    uint64_t d_in = 1, d_out = 1;
    int d_ports = 1;
    std::vector<tag_t> d_tags, d_port_tags;
};

} // namespace gr::ppmeq
