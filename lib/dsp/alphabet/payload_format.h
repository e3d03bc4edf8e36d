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

//! How a waveform turns symbols into chips: each block of symbols becomes `chips` chips.
struct payload_format {
    virtual ~payload_format() = default;

    //! Appends the pulses of whole blocks of symbols. The first block starts at chip `first`.
    virtual void add_pulses(const std::vector<uint8_t>& symbols,
                            int first,
                            std::vector<pulse>& pulses) const = 0;

    bool is_ppm() const { return number == 0; }

    int number = 0;  //!< identifies the waveform in a frame's header
    int code_id = 0; //!< identifies a modulated code there, from version 2 on
    int order = 0;
    int block_symbols = 1;
    int chips = 0;
    int memory = 0; //!< how many later blocks a symbol also affects
    bool is_complex = false;
    float symbol_energy = 1; //!< relative to a pulse of the preamble
    chip_spectrum spectrum{};
};

} // namespace gr::ppmeq::dsp
