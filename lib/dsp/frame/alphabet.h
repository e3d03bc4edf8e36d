// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <optional>
#include <string>
#include <vector>

namespace gr::ppmeq::dsp
{

//! A chip that is not silent.
struct pulse {
    int position;
    std::complex<float> value;
};

//! The symbols of one of the signal sets that a frame's header can name. Each has unit energy.
class alphabet
{
public:
    //! Throws on a name that is not in docs/frame-format.md. Only PPM may have any order.
    alphabet(const std::string& family, int order);
    //! The name, such as "walsh8", of a header's waveform byte.
    static std::optional<std::string> name_of(int code);

    int code() const;
    int order() const { return d_symbols.size(); }
    int chips() const { return d_chips; }
    bool is_ppm() const { return d_family == family::ppm; }
    bool shares_first_chip() const { return d_family == family::walsh || is_complex(); }
    bool is_complex() const { return d_family == family::fsk; }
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
