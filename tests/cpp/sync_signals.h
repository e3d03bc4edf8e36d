// SPDX-License-Identifier: GPL-3.0-or-later
// Signals in closed form, for the tests of lib/dsp/sync.
#pragma once

#include "dsp/sync/sample_store.h"

#include <cmath>
#include <complex>
#include <functional>
#include <random>

namespace gr::ppmeq::dsp::sync_test
{

using complex = std::complex<double>;
//! A function of the time in chips.
using signal = std::function<complex(double)>;

inline complex tone(double cycles_per_chip, double time)
{
    return std::polar(1.0, 2 * M_PI * cycles_per_chip * time);
}

//! Samples the signal until the store reaches chip `end`.
inline void fill(sample_store& store, int64_t end, const signal& value)
{
    for (int64_t n = store.end() * store.sps(); store.end() < end; ++n) {
        const std::complex<float> sample(value(static_cast<double>(n) / store.sps()));
        store.push(reinterpret_cast<const float*>(&sample), 1);
    }
}

//! Circular white Gaussian noise, with a fixed seed.
class noise
{
public:
    explicit noise(double variance) : d_normal(0, std::sqrt(variance / 2)) {}
    complex operator()() { return {d_normal(d_random), d_normal(d_random)}; }

private:
    std::mt19937 d_random{7};
    std::normal_distribution<double> d_normal;
};

//! The chip that covers `time`, or 0 outside the list.
inline double chip_at(const std::vector<float>& chips, double time)
{
    return time >= 0 && time < static_cast<double>(chips.size()) ? chips[static_cast<size_t>(time)]
                                                                 : 0;
}

} // namespace gr::ppmeq::dsp::sync_test
