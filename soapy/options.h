// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <SoapySDR/Types.hpp>

#include <complex>
#include <string>
#include <utility>
#include <vector>

namespace ppmeq_soapy
{

using sample = std::complex<float>;

struct echo {
    double delay; //!< seconds
    sample gain;
};

struct interference {
    double frequency; //!< Hz, on the air
    double size;      //!< RMS, while it is on
    double width;     //!< Hz; 0 is a carrier
    double duty;
};

//! What a device can be set to.
struct abilities {
    SoapySDR::RangeList rates;
    SoapySDR::Range frequencies;
    std::vector<std::string> antennas;
    //! By direction: SOAPY_SDR_TX, then SOAPY_SDR_RX. A receiver only has no transmit gains.
    std::vector<std::pair<std::string, SoapySDR::Range>> gains[2];
    double usual_gain; //!< the total receive gain at which `level` holds
};

//! The device arguments. options::set() has the limits of each.
struct options {
    //! Throws std::invalid_argument, naming the argument.
    explicit options(const SoapySDR::Kwargs& args);

    std::string imitate;
    abilities can;
    std::string pipe;
    std::string file;
    bool paced = true;
    double unplug_after = 0;
    double master_clock = 0;
    double clock_ppm = 0;
    double bits = 0;

    double buffer = 0;
    double lose_first = 0;
    double lose_last = 0;

    double level = 0.4;
    double noise = 0.01;
    std::vector<echo> echoes;
    double carrier_offset = 0;
    double doppler = 0;
    double phase_noise = 0;
    std::vector<interference> interferers;
    double impulse_rate = 0;
    double impulse_size = 1;
    double gain_step_db = 0;
    double gain_step_every = 5e-3;
    double dc = 0;
    double dc_blocker = 0;
    double overflow_every = 0;
    double overflow_samples = 10000;
    double max_overflows = 1e18;
    double seed = 0;
    double signal_rate = 0;
    double signal_freq = 0;

private:
    void become(const std::string& model);
    void set(const std::string& key, const std::string& value);
};

} // namespace ppmeq_soapy
