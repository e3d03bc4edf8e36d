// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstdint>
#include <vector>

namespace gr::ppmeq::dsp
{

//! A chip that is not silent.
struct pulse {
    int position;
    std::complex<float> value;
};

//! How a waveform turns symbols into chips, a block of them at a time.
class payload_format
{
public:
    //! Symbols that carry nothing fill this many chips after a section, for equalizers' look-ahead.
    static constexpr int pad_chips = 32;

    virtual ~payload_format() = default;

    //! The header's waveform byte.
    virtual int code() const = 0;
    virtual int order() const = 0;
    //! In a block.
    virtual int symbols() const = 0;
    virtual int chips() const = 0;
    virtual int pad_blocks() const = 0;
    virtual bool is_complex() const = 0;
    //! Whether every chip is 0 or 1.
    virtual bool is_ppm() const = 0;

    //! Appends the chips of whole blocks of symbols, from chip `first` on.
    virtual void add_pulses(const std::vector<uint8_t>& symbols,
                            int first,
                            std::vector<pulse>& pulses) const = 0;

    //! What the channel tracker must know of the chips' spectrum.
    struct spectrum {
        float symbol_energy;  //!< against the preamble's pulses
        float density;        //!< the energy of a chip, at the frequencies that have most
        int line_period = 1;  //!< lines lie at multiples of the chip rate over this
        float line_power = 0; //!< of each, against the density
    };
    virtual spectrum describe() const = 0;
};

} // namespace gr::ppmeq::dsp
