// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/mode_s/address_list.h"

#include <algorithm>

namespace gr::ppmeq::dsp::mode_s
{
namespace
{

template <class Entries>
auto place_of(Entries& entries, uint32_t address)
{
    return std::partition_point(entries.begin(), entries.end(),
                                [=](const auto& e) { return e.address < address; });
}

bool heard_earlier(const address_list::entry& a, const address_list::entry& b)
{
    return a.heard < b.heard;
}

} // namespace

void address_list::set_time(double seconds)
{
    d_now = seconds;
    if (d_now < d_next_expiry) {
        return;
    }
    const auto expired = [this](const entry& e) { return e.heard + lifetime <= d_now; };
    d_entries.erase(std::remove_if(d_entries.begin(), d_entries.end(), expired), d_entries.end());
    const auto oldest = std::min_element(d_entries.begin(), d_entries.end(), heard_earlier);
    d_next_expiry = (oldest == d_entries.end() ? d_now : oldest->heard) + lifetime;
}

void address_list::add(uint32_t address, float carrier_hz)
{
    if (contains(address)) {
        entry& known = *place_of(d_entries, address);
        known = {address, d_now, carrier_hz, known.is_on(carrier_hz)};
        return;
    }
    if (d_entries.size() == capacity) {
        d_entries.erase(std::min_element(d_entries.begin(), d_entries.end(), heard_earlier));
    }
    d_entries.insert(place_of(d_entries, address), {address, d_now, carrier_hz, true});
}

bool address_list::contains(uint32_t address) const
{
    const auto place = place_of(d_entries, address);
    return place != d_entries.end() && place->address == address;
}

} // namespace gr::ppmeq::dsp::mode_s
