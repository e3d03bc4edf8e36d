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

//! The power spectrum of a waveform's chips, as far as a channel tracker must know it.
struct chip_spectrum {
    float density;        //!< the energy per chip, at the frequencies where it is highest
    int line_period = 1;  //!< spectral lines lie at multiples of the chip rate divided by this
    float line_power = 0; //!< of each line, relative to the density
};

//! How a waveform turns symbols into chips: each block of `symbols` symbols becomes `chips` chips.
class payload_format
{
public:
    virtual ~payload_format() = default;

    //! Appends the pulses of whole blocks of symbols. The first block starts at chip `first`.
    virtual void add_pulses(const std::vector<uint8_t>& symbols,
                            int first,
                            std::vector<pulse>& pulses) const = 0;

    //! Identifies the waveform in a frame's header. It is 0 for PPM.
    int number() const { return d_number; }
    bool is_ppm() const { return d_number == 0; }
    int order() const { return d_order; }
    int symbols() const { return d_symbols; }
    int chips() const { return d_chips; }
    //! How many later blocks a symbol also affects.
    int memory() const { return d_memory; }
    bool is_complex() const { return d_complex; }
    //! Relative to a pulse of the preamble.
    float symbol_energy() const { return d_symbol_energy; }
    const chip_spectrum& spectrum() const { return d_spectrum; }

protected:
    int d_number = 0;
    int d_order = 0;
    int d_symbols = 1;
    int d_chips = 0;
    int d_memory = 0;
    bool d_complex = false;
    float d_symbol_energy = 1;
    chip_spectrum d_spectrum{};
};

} // namespace gr::ppmeq::dsp
