// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace gr::ppmeq
{

struct blind_adapter_options {
    int num_taps = 30;                  //!< in chips
    int sps = 1;                        //!< samples a chip, 1 to 4
    std::string algorithm = "whitened"; //!< or "gradient"
    std::optional<int> window; //!< chips between updates: by default 4000, or 128 for the gradient
    float step_size = 0.15F;   //!< of the gradient, for an input of unit power
};

struct blind_receiver_options {
    int order = 4;                     //!< 3 to 32
    int sps = 1;                       //!< samples a chip, 1 to 16
    int num_taps = 30;                 //!< of the blind filter, in chips
    int delay_spread = 16;             //!< in chips, up to 64
    double max_carrier_offset = 0.025; //!< in cycles a sample
    float step_size = 0.02F;           //!< of the NLMS that follows lock
    bool keep_metrics = false;
};

//! A run of symbols from a blind receiver or, with none, the news that it has lost lock.
struct blind_segment {
    std::vector<uint8_t> symbols;
    bool starts_lock = false;
    int64_t start = 0; //!< the sample at which the first symbol starts, by the strongest path
    int64_t end = 0;   //!< the same for the symbol after the last
    double snr_db = 0; //!< Es/N0
    double carrier_offset = 0;
    double clock_offset_ppm = 0;
    double mse = 0;
    bool gap = false;              //!< lock was lost because the signal stopped
    std::vector<uint8_t> doubtful; //!< with a loss of lock: decisions that were withheld
    std::vector<float> metrics;    //!< with keep_metrics: `order` log-likelihoods per symbol
    std::vector<float> levels;     //!< and the `order` chips that a plain slicer would compare
    std::vector<std::complex<float>> channel; //!< and the response to one pulse
};

} // namespace gr::ppmeq
