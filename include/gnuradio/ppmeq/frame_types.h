// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ppmeq/polynomial_matrix.h>

#include <complex>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace gr::ppmeq
{

//! The most bytes that one frame carries.
constexpr int max_payload = 8192;

//! A received frame, and what the receiver measured on it.
struct frame {
    std::vector<uint8_t> payload;
    bool crc_ok = false;
    int64_t start = 0;           //!< where its first pulse peaked on the strongest path, in samples
    double snr_db = 0;           //!< Es/N0
    double carrier_offset = 0;   //!< cycles per sample
    double clock_offset_ppm = 0; //!< positive if the receiver's clock is the faster
    double mse = 0;              //!< of the equalizer, against its decisions
    //! The response to one pulse at the frame's end: 2 samples per chip, or 1 if sps is 1.
    std::vector<std::complex<float>> channel;
    std::vector<float> metrics; //!< `order` values per payload symbol, with keep_metrics
    int version = 1;            //!< of the frame format: 2 with error correction
    std::string waveform;       //!< as the header names it, such as "ppm8"
    std::string fec = "none";   //!< the code rate, such as "1/2"
    int iterations = 0;         //!< that the decoder of that code took
    //! The power that the front end removed during the frame, over what it left, if it removed any.
    std::optional<double> interference_db;
};

struct frame_statistics {
    uint64_t frames = 0;          //!< with a good CRC
    uint64_t damaged = 0;         //!< a good header, but a bad CRC or cut short
    uint64_t foreign = 0;         //!< a good header of another waveform, or a later version
    int foreign_order = 0;        //!< the order of the last such frame if it was PPM, or 0
    uint64_t searches = 0;        //!< how often the detector asked for the costly preamble search
    std::string foreign_waveform; //!< the name of the last foreign frame's, if it is known
};

struct frame_demodulator_options {
    int order = 8;                     //!< a power of two, 2 to 256
    int sps = 2;                       //!< samples per chip, 1 to 16
    int delay_spread = 16;             //!< chips always modelled; up to 64 are if needed
    double max_carrier_offset = 0.025; //!< in cycles per sample, up to 0.25
    double sample_rate = 0;            //!< if given, PDUs carry the carrier offset in Hz too
    bool equalize = true;              //!< false slices the payload on the strongest path alone
    bool keep_metrics = false;
    std::string signal_set = "ppm"; //!< or another name, as for ppm_frame_modulator
    //! A modulated code or precoder in place of the signal set, with order 2 (BPSK) or 4 (QPSK).
    std::optional<polynomial_matrix> code;
    bool front_end = false; //!< whether to remove interference and impulses first
};

} // namespace gr::ppmeq
