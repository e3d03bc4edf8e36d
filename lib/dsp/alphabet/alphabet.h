// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/alphabet/payload_format.h"

#include <string>

namespace gr::ppmeq::dsp
{

//! The symbols of one of the sets in named_sets.cc, as lists of pulses. Each has unit energy.
class alphabet final : public payload_format
{
public:
    alphabet(const std::string& name, int num_symbols);

    void add_pulses(const std::vector<uint8_t>& symbols,
                    int first,
                    std::vector<pulse>& pulses) const override;

    bool is_biorthogonal() const { return chips < order; }
    const std::vector<pulse>& operator[](int symbol) const { return d_pulses[symbol]; }

private:
    std::vector<std::vector<pulse>> d_pulses;
};

} // namespace gr::ppmeq::dsp
