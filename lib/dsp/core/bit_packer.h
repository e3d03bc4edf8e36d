// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <vector>

namespace gr::ppmeq::dsp
{

//! Regroups items of `in_bits` bits into items of `out_bits`, most significant bit first.
class bit_packer
{
public:
    bit_packer(int in_bits, int out_bits) : d_in_bits(in_bits), d_out_bits(out_bits) {}

    //! Writes the items that this one completes, 8 at most, and returns the end of them.
    uint8_t* push(uint8_t item, uint8_t* out)
    {
        d_bits = (d_bits << d_in_bits) | (item & mask(d_in_bits));
        for (d_count += d_in_bits; d_count >= d_out_bits;) {
            d_count -= d_out_bits;
            *out++ = (d_bits >> d_count) & mask(d_out_bits);
        }
        return out;
    }

    //! Completes a partial item with zeros, or drops it.
    uint8_t* flush(bool pad, uint8_t* out)
    {
        if (pad && d_count > 0) {
            *out++ = (d_bits << (d_out_bits - d_count)) & mask(d_out_bits);
        }
        d_count = 0;
        return out;
    }

    //! How many items come of `count`, with flush().
    long length(long count, bool pad) const
    {
        return (count * d_in_bits + (pad ? d_out_bits - 1 : 0)) / d_out_bits;
    }

    std::vector<uint8_t> repack(const std::vector<uint8_t>& items, bool pad)
    {
        std::vector<uint8_t> result(length(items.size(), pad));
        uint8_t* out = result.data();
        for (const uint8_t item : items) {
            out = push(item, out);
        }
        flush(pad, out);
        return result;
    }

private:
    static unsigned mask(int bits) { return (1U << bits) - 1; }

    int d_in_bits;
    int d_out_bits;
    unsigned d_bits = 0;
    int d_count = 0;
};

} // namespace gr::ppmeq::dsp
