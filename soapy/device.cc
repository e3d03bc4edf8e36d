// SPDX-License-Identifier: GPL-3.0-or-later
// A SoapySDR device with no hardware: driver=ppmeq.
#include "streams.h"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.h>
#include <SoapySDR/Logger.hpp>
#include <SoapySDR/Registry.hpp>

#include <algorithm>
#include <cmath>
#include <memory>
#include <mutex>
#include <thread>

namespace ppmeq_soapy
{
namespace
{

using names = std::vector<std::string>;

class device : public SoapySDR::Device
{
public:
    explicit device(const SoapySDR::Kwargs& args) : d_options(args)
    {
        double rest = d_options.can.usual_gain;
        for (const auto& [name, range] : d_options.can.gains[SOAPY_SDR_RX]) {
            rest -= d_side[SOAPY_SDR_RX].gains[name] = std::min(rest, range.maximum());
        }
        d_side[SOAPY_SDR_RX].antenna = d_options.can.antennas.front();
        d_side[SOAPY_SDR_TX].antenna = d_options.can.antennas.back();
    }

    std::string getDriverKey() const override { return "ppmeq"; }
    std::string getHardwareKey() const override { return "ppmeq test driver"; }
    size_t getNumChannels(int way) const override
    {
        return d_options.can.gains[way].empty() ? 0 : 1;
    }

    names listAntennas(int /*way*/, size_t /*channel*/) const override
    {
        return d_options.can.antennas;
    }
    void setAntenna(int way, size_t /*channel*/, const std::string& name) override
    {
        const lock guard(d_mutex);
        d_side[way].antenna = name;
    }
    std::string getAntenna(int way, size_t /*channel*/) const override { return side(way).antenna; }

    using SoapySDR::Device::getGain;
    using SoapySDR::Device::getGainRange;
    using SoapySDR::Device::setGain;
    names listGains(int way, size_t /*channel*/) const override
    {
        names listed;
        for (const auto& gain : d_options.can.gains[way]) {
            listed.push_back(gain.first);
        }
        return listed;
    }
    SoapySDR::Range
    getGainRange(int way, size_t /*channel*/, const std::string& name) const override
    {
        for (const auto& [known, range] : d_options.can.gains[way]) {
            if (known == name) {
                return range;
            }
        }
        throw std::invalid_argument("driver=ppmeq: there is no gain '" + name + "'");
    }
    void setGain(int way, size_t channel, const std::string& name, double value) override
    {
        const SoapySDR::Range range = getGainRange(way, channel, name);
        const lock guard(d_mutex);
        d_side[way].gains[name] = std::clamp(value, range.minimum(), range.maximum());
    }
    double getGain(int way, size_t /*channel*/, const std::string& name) const override
    {
        return side(way).gains[name];
    }

    using SoapySDR::Device::getFrequency;
    using SoapySDR::Device::getFrequencyRange;
    using SoapySDR::Device::setFrequency;
    names listFrequencies(int /*way*/, size_t /*channel*/) const override { return {"RF"}; }
    SoapySDR::RangeList
    getFrequencyRange(int /*way*/, size_t /*channel*/, const std::string& /*name*/) const override
    {
        return {d_options.can.frequencies};
    }
    void setFrequency(int way,
                      size_t /*channel*/,
                      const std::string& /*name*/,
                      double frequency,
                      const SoapySDR::Kwargs& /*args*/) override
    {
        const SoapySDR::Range& range = d_options.can.frequencies;
        const lock guard(d_mutex);
        d_side[way].frequency = std::clamp(std::round(frequency), range.minimum(), range.maximum());
    }
    double getFrequency(int way, size_t /*channel*/, const std::string& /*name*/) const override
    {
        return side(way).frequency;
    }

    SoapySDR::RangeList getSampleRateRange(int /*way*/, size_t /*channel*/) const override
    {
        return d_options.can.rates;
    }
    void setSampleRate(int way, size_t /*channel*/, double rate) override
    {
        const double clock = d_options.master_clock;
        rate = std::clamp(rate, d_options.can.rates.front().minimum(),
                          d_options.can.rates.back().maximum());
        const lock guard(d_mutex);
        d_side[way].rate = clock >= 1e3 ? clock / std::max(1.0, std::round(clock / rate)) : rate;
    }
    double getSampleRate(int way, size_t /*channel*/) const override { return side(way).rate; }

    SoapySDR::RangeList getBandwidthRange(int /*way*/, size_t /*channel*/) const override
    {
        return {{1e3, 100e6}};
    }
    void setBandwidth(int way, size_t /*channel*/, double bandwidth) override
    {
        const lock guard(d_mutex);
        d_side[way].bandwidth = bandwidth;
    }
    double getBandwidth(int way, size_t /*channel*/) const override { return side(way).bandwidth; }

    names getStreamFormats(int /*way*/, size_t /*channel*/) const override
    {
        return {SOAPY_SDR_CF32};
    }
    std::string
    getNativeStreamFormat(int /*way*/, size_t /*channel*/, double& full_scale) const override
    {
        full_scale = 1;
        return SOAPY_SDR_CF32;
    }
    size_t getStreamMTU(SoapySDR::Stream* /*stream*/) const override { return 131072; }

    SoapySDR::Stream* setupStream(int way,
                                  const std::string& format,
                                  const std::vector<size_t>& /*channels*/,
                                  const SoapySDR::Kwargs& /*args*/) override
    {
        if (format != SOAPY_SDR_CF32) {
            throw std::invalid_argument("driver=ppmeq: the only sample format is CF32");
        }
        // gr-soapy opens the stream in a thread of its own, where an exception cannot reach the
        // caller. So a failure is logged here, and the stream then gives errors.
        try {
            if (way == SOAPY_SDR_TX) {
                d_transmit = std::make_unique<transmit_stream>(d_options);
            } else {
                d_receive = std::make_unique<receive_stream>(d_options);
            }
        } catch (const std::exception& error) {
            SoapySDR::log(SOAPY_SDR_ERROR, error.what());
        }
        return reinterpret_cast<SoapySDR::Stream*>(&d_side[way]);
    }
    void closeStream(SoapySDR::Stream* stream) override
    {
        if (stream == reinterpret_cast<SoapySDR::Stream*>(&d_side[SOAPY_SDR_TX])) {
            d_transmit.reset();
        } else {
            d_receive.reset();
        }
    }

    int writeStream(SoapySDR::Stream* /*stream*/,
                    const void* const* buffers,
                    size_t count,
                    int& /*flags*/,
                    long long /*time_ns*/,
                    long timeout_us) override
    {
        if (!d_transmit) {
            return broken(timeout_us);
        }
        return d_transmit->write(static_cast<const sample*>(buffers[0]), count, now(SOAPY_SDR_TX),
                                 timeout_us);
    }
    int readStream(SoapySDR::Stream* /*stream*/,
                   void* const* buffers,
                   size_t count,
                   int& flags,
                   long long& /*time_ns*/,
                   long timeout_us) override
    {
        flags = 0;
        try {
            if (d_receive) {
                return d_receive->read(static_cast<sample*>(buffers[0]), count, now(SOAPY_SDR_RX),
                                       timeout_us);
            }
        } catch (const std::runtime_error& error) {
            SoapySDR::log(SOAPY_SDR_ERROR, error.what());
            d_receive.reset();
        }
        return broken(timeout_us);
    }

private:
    using lock = std::lock_guard<std::mutex>;

    struct settings {
        double rate = 2e6;
        double frequency = 100e6;
        double bandwidth = 0;
        std::string antenna;
        std::map<std::string, double> gains;
    };

    static int broken(long timeout_us)
    {
        std::this_thread::sleep_for(std::chrono::microseconds(timeout_us));
        return SOAPY_SDR_STREAM_ERROR;
    }

    settings side(int way) const
    {
        const lock guard(d_mutex);
        return d_side[way];
    }

    state now(int way) const
    {
        const settings set = side(way);
        double decibels = way == SOAPY_SDR_RX ? -d_options.can.usual_gain : 0;
        for (const auto& gain : set.gains) {
            decibels += gain.second;
        }
        const double crystal = 1 + 1e-6 * d_options.clock_ppm;
        return {{set.rate * crystal, set.frequency * crystal},
                static_cast<float>(std::pow(10, decibels / 20))};
    }

    options d_options;
    mutable std::mutex d_mutex;
    settings d_side[2];
    std::unique_ptr<transmit_stream> d_transmit;
    std::unique_ptr<receive_stream> d_receive;
};

//! Only when asked for by name, so that it never stands in for a radio that is missing.
SoapySDR::KwargsList find(const SoapySDR::Kwargs& args)
{
    if (args.count("driver") == 0 || args.at("driver") != "ppmeq") {
        return {};
    }
    SoapySDR::Kwargs found = args;
    found["label"] = "gr-ppmeq test driver";
    return {found};
}

SoapySDR::Device* make(const SoapySDR::Kwargs& args)
{
    return new device(args);
}

// NOLINTNEXTLINE(bugprone-throwing-static-initialization): this is how SoapySDR finds a driver
const SoapySDR::Registry registration("ppmeq", &find, &make, SOAPY_SDR_ABI_VERSION);

} // namespace
} // namespace ppmeq_soapy
