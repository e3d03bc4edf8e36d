// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/alphabet/payload_format.h"
#include <optional>
#include <string>
#include <vector>

namespace gr::ppmeq::dsp
{

//! The symbols of one of the signal sets that a frame's header can name. Each has unit energy.
class alphabet final : public payload_format
{
public:
    //! Throws on a name that is not in docs/frame-format.md. Only PPM may have any order.
    alphabet(const std::string& family, int order);
    //! The name, such as "walsh8", of a header's waveform byte.
    static std::optional<std::string> name_of(int code);

    int code() const override;
    int order() const override { return d_symbols.size(); }
    int symbols() const override { return 1; }
    int pad_blocks() const override { return (pad_chips + d_chips - 1) / d_chips; }
    void add_pulses(const std::vector<uint8_t>& symbols,
                    int first,
                    std::vector<pulse>& pulses) const override;
    spectrum describe() const override;
    int chips() const override { return d_chips; }
    bool is_ppm() const override { return d_family == family::ppm; }

    bool is_complex() const override { return d_family == family::fsk; }
    bool is_biorthogonal() const
    {
        return d_family == family::biortho || d_family == family::biwalsh;
    }
    const std::vector<pulse>& operator[](int symbol) const { return d_symbols[symbol]; }

private:
    enum class family { ppm, biortho, simplex, walsh, biwalsh, fsk };

    std::complex<double> chip(int symbol, int position) const;

    family d_family;
    int d_chips;
    std::vector<std::vector<pulse>> d_symbols;
};

} // namespace gr::ppmeq::dsp
