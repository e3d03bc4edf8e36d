// SPDX-License-Identifier: GPL-3.0-or-later
// A serially concatenated code: a convolutional code, an interleaver, and an accumulator whose
// output is cut into symbols (Moision and Hamkins, "Coded Modulation for the Deep-Space Optical
// Channel: Serially Concatenated Pulse-Position Modulation").
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace gr::ppmeq::dsp
{

//! A convolutional code with two outputs, punctured or repeated. It starts and ends in state 0.
struct outer_code {
    //! The taps of each output, with the newest bit lowest. They must differ in exactly one tap.
    int first_taps;
    int second_taps;
    //! How often each output is sent, as the digits 0, 1 or 2 for a period of whole steps.
    std::string copies;

    int memory() const;
    //! With the steps that return it to state 0.
    int sent_bits(int info_bits) const;
    //! For each sent bit: twice its step, plus one if it is the second output.
    std::vector<int> sources(int info_bits) const;
};

struct serial_code {
    outer_code outer;
    int info_bits;
    //! The accumulator's input j is the outer code's sent bit interleaver[j].
    std::vector<int> interleaver;
    int symbol_bits;
    //! Where each symbol of the accumulator is sent. Zeros after the interleaver fill the last
    //! ones.
    std::vector<int> places;

    //! From one bit per byte to the symbols, in the order in which they are sent.
    std::vector<uint8_t> encode(const std::vector<uint8_t>& bits) const;
};

/*!
 * A pseudo-random permutation of any size, in which bits that are close come from far apart. That
 * keeps an error event of the outer code from being a light one of the accumulator too. Frames
 * depend on its exact values.
 */
std::vector<int> spread_interleaver(int size);

/*!
 * A permutation in steps of the golden section, which turns a fade of any length into losses that
 * are evenly spaced. The accumulator can bridge those, but knows nothing inside a long one. Frames
 * depend on its exact values.
 */
std::vector<int> golden_interleaver(int size);

} // namespace gr::ppmeq::dsp
