// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cmath>
#include <cstdint>
#include <vector>

namespace gr::ppmeq::dsp::mode_s
{

//! The aircraft that were heard in the last minute. When it is full, the longest silent one goes.
class address_list
{
public:
    static constexpr int capacity = 1024;
    static constexpr double lifetime = 60; //!< seconds
    static constexpr float same_carrier_hz = 8e3F;

    struct entry {
        uint32_t address;
        double heard;
        float carrier_hz; //!< when it was last heard
        bool is_steady;   //!< false if it was on another the time before

        bool is_on(float hertz) const { return std::abs(hertz - carrier_hz) < same_carrier_hz; }
    };

    address_list() { d_entries.reserve(capacity); }

    //! Moves the time forward, and forgets the addresses that have expired.
    void set_time(double seconds);
    void add(uint32_t address, float carrier_hz);
    bool contains(uint32_t address) const;
    const std::vector<entry>& entries() const { return d_entries; }

private:
    std::vector<entry> d_entries; //!< by address
    double d_now = 0;
    double d_next_expiry = 0; //!< no later than the first
};

} // namespace gr::ppmeq::dsp::mode_s
