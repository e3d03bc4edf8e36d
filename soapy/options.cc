// SPDX-License-Identifier: GPL-3.0-or-later
#include "options.h"

#include <SoapySDR/Constants.h>

#include <cmath>
#include <map>
#include <sstream>
#include <stdexcept>

namespace ppmeq_soapy
{
namespace
{

template <class... Parts>
[[noreturn]] void refuse(const Parts&... parts)
{
    std::ostringstream text;
    (text << ... << parts);
    throw std::invalid_argument("driver=ppmeq: " + text.str());
}

double number(const std::string& key, const std::string& text, double low, double high)
{
    std::istringstream stream(text);
    stream.imbue(std::locale::classic());
    double value = 0;
    std::string suffix;
    const bool read = static_cast<bool>(stream >> value);
    stream >> suffix;
    const std::map<std::string, double> scales{{"", 1}, {"k", 1e3}, {"M", 1e6}, {"G", 1e9}};
    value *= read && scales.count(suffix) != 0 ? scales.at(suffix) : std::nan("");
    if (std::isnan(value) || value < low || value > high) {
        refuse(key, " must be a number from ", low, " to ", high, ", not '", text, "'");
    }
    return value;
}

std::vector<std::string> split(const std::string& text, char separator)
{
    std::vector<std::string> parts;
    std::istringstream stream(text);
    for (std::string part; std::getline(stream, part, separator);) {
        parts.push_back(part);
    }
    return parts;
}

std::vector<echo> parse_echoes(const std::string& text)
{
    std::vector<echo> echoes;
    for (const std::string& one : split(text, '/')) {
        const std::vector<std::string> fields = split(one, ':');
        if (fields.size() != 2 && fields.size() != 3) {
            refuse("echoes must be like 1.5:0.6:90/4:0.3 (microseconds:gain:degrees), not '", text,
                   "'");
        }
        const double degrees =
            fields.size() == 3 ? number("an echo's phase", fields[2], -360, 360) : 0;
        echoes.push_back({1e-6 * number("an echo's delay", fields[0], 0, 1e4),
                          sample(number("an echo's gain", fields[1], -10, 10) *
                                 std::polar(1.0, degrees * M_PI / 180))});
    }
    return echoes;
}

std::vector<interference> parse_interferers(const std::string& text)
{
    std::vector<interference> found;
    for (const std::string& one : split(text, '/')) {
        const std::vector<std::string> fields = split(one, ':');
        if (fields.size() < 2 || fields.size() > 4) {
            refuse("interferers must be like 915.1M:0.2/914.5M:0.1:50k:0.3 (Hz:RMS:width:duty), ",
                   "not '", text, "'");
        }
        found.push_back(
            {number("an interferer's frequency", fields[0], 0, 100e9),
             number("an interferer's RMS", fields[1], 0, 1e3),
             fields.size() > 2 ? number("an interferer's width", fields[2], 0, 1e9) : 0,
             fields.size() > 3 ? number("an interferer's duty", fields[3], 1e-6, 1) : 1});
    }
    return found;
}

} // namespace

options::options(const SoapySDR::Kwargs& args)
{
    become(args.count("imitate") != 0 ? args.at("imitate") : "");
    for (const auto& [key, value] : args) {
        set(key, value);
    }
    if (!pipe.empty() && !file.empty()) {
        refuse("give pipe or file, not both");
    }
}

void options::become(const std::string& model)
{
    imitate = model;
    auto& transmit = can.gains[SOAPY_SDR_TX];
    auto& receive = can.gains[SOAPY_SDR_RX];
    if (model.empty()) {
        can = {{{1e3, 100e6}}, {0, 100e9}, {"TX/RX"}, {}, 40};
        transmit = receive = {{"PGA", {0, 80}}};
    } else if (model == "hackrf") {
        can = {{}, {0, 7.25e9}, {"TX/RX"}, {}, 44};
        for (int mega = 1; mega <= 20; ++mega) {
            can.rates.emplace_back(mega * 1e6, mega * 1e6);
        }
        transmit = {{"VGA", {0, 47}}, {"AMP", {0, 14}}};
        receive = {{"LNA", {0, 40}}, {"VGA", {0, 62}}, {"AMP", {0, 14}}};
        bits = 8;
        dc = 0.1;
        buffer = 131072;
        lose_first = 3;
        lose_last = 15;
    } else if (model == "uhd") {
        can = {{{200e3, 25e6}}, {50e6, 6e9}, {"RX2", "TX/RX"}, {}, 38};
        transmit = receive = {{"PGA", {0, 76}}};
        bits = 12;
        dc = 0.01;
        master_clock = 100e6;
    } else if (model == "rtlsdr") {
        can = {{{225001, 300e3}, {900001, 3.2e6}}, {24e6, 1.766e9}, {"RX"}, {}, 30};
        receive = {{"TUNER", {0, 49.6}}};
        bits = 8;
        dc = 0.01;
    } else {
        refuse("imitate must be hackrf, uhd or rtlsdr, not '", model, "'");
    }
}

void options::set(const std::string& key, const std::string& value)
{
    struct limits {
        double* target;
        double low, high;
    };
    const std::map<std::string, limits> numbers{
        {"bits", {&bits, 0, 24}},
        {"buffer", {&buffer, 0, 1 << 20}},
        {"carrier_offset", {&carrier_offset, -1e9, 1e9}},
        {"clock_ppm", {&clock_ppm, -1e3, 1e3}},
        {"dc", {&dc, 0, 1}},
        {"dc_blocker", {&dc_blocker, 0, 1e6}},
        {"doppler", {&doppler, 0, 1e5}},
        {"gain_step_db", {&gain_step_db, -60, 60}},
        {"gain_step_every", {&gain_step_every, 1e-6, 1e9}},
        {"impulse_rate", {&impulse_rate, 0, 1e6}},
        {"impulse_size", {&impulse_size, 0, 1e3}},
        {"level", {&level, 0, 1e3}},
        {"lose_first", {&lose_first, 0, 32}},
        {"lose_last", {&lose_last, 0, 32}},
        {"master_clock", {&master_clock, 0, 1e10}},
        {"max_overflows", {&max_overflows, 0, 1e18}},
        {"noise", {&noise, 0, 10}},
        {"overflow_every", {&overflow_every, 0, 1e9}},
        {"overflow_samples", {&overflow_samples, 0, 1e8}},
        {"phase_noise", {&phase_noise, 0, 1e6}},
        {"seed", {&seed, 0, 4e9}},
        {"signal_freq", {&signal_freq, 0, 100e9}},
        {"signal_rate", {&signal_rate, 1e3, 100e6}},
        {"unplug_after", {&unplug_after, 0, 1e9}},
    };
    if (const auto found = numbers.find(key); found != numbers.end()) {
        *found->second.target = number(key, value, found->second.low, found->second.high);
    } else if (key == "pipe") {
        pipe = value;
    } else if (key == "file") {
        file = value;
    } else if (key == "echoes") {
        echoes = parse_echoes(value);
    } else if (key == "interferers") {
        interferers = parse_interferers(value);
    } else if (key == "paced") {
        if (value != "true" && value != "false") {
            refuse("paced must be true or false, not '", value, "'");
        }
        paced = value == "true";
    } else if (key != "driver" && key != "label" && key != "imitate" && !key.empty()) {
        refuse("there is no argument '", key, "'");
    }
}

} // namespace ppmeq_soapy
