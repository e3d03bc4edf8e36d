// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstdint>
#include <string>
#include <vector>

namespace gr::ppmeq
{

struct packet_demodulator_options {
    int order = 4;                     //!< 2 to 256
    std::vector<uint8_t> sync_word;    //!< the symbols that start every packet
    int packet_symbols = 64;           //!< how many symbols follow them
    int sps = 2;                       //!< samples per chip, 1 to 16
    int guard_chips = 0;               //!< silent chips after each symbol
    int delay_spread = 16;             //!< in chips, up to 64
    double max_carrier_offset = 0.025; //!< in cycles per sample, up to 0.25
    std::string pack = "none";         //!< or "msb" or "lsb": the bit that is sent first
    bool keep_metrics = false;
};

//! The symbols that followed a sync word, and what the receiver measured on them.
struct packet {
    std::vector<uint8_t> symbols;
    std::vector<uint8_t> payload; //!< the symbols, packed into bytes if `pack` says so
    bool doubtful = false;        //!< some symbol may well be wrong
    double expected_errors = 0;   //!< the sum of the probabilities that each symbol is wrong
    int sync_errors = 0;          //!< symbols of the sync word that the equalizer read wrongly
    int64_t start = 0;         //!< the sample of the sync word's first chip, by the strongest path
    double snr_db = 0;         //!< Es/N0
    double carrier_offset = 0; //!< cycles per sample
    double clock_offset_ppm = 0; //!< positive if the receiver's clock is the faster
    double mse = 0;              //!< of the equalizer, against its decisions
    //! The response to one pulse at the packet's end: 2 samples per chip, or 1 if sps is 1.
    std::vector<std::complex<float>> channel;
    //! With keep_metrics: `order` log-likelihoods per symbol, of which the largest is 0.
    std::vector<float> metrics;
    //! With keep_metrics: the `order` chips per symbol that a plain slicer would compare.
    std::vector<float> levels;
};

} // namespace gr::ppmeq
