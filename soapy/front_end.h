// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "air.h"
#include "disturbances.h"

#include <random>

namespace ppmeq_soapy
{

//! Saturates at full scale, and rounds to `bits` unless that is 0.
void quantize(sample* samples, size_t count, int bits);

//! From the air to a receiver's converter: tuning, resampling, echoes, and all that is added.
class front_end
{
public:
    explicit front_end(const options& given);

    //! Appends to `out` what a receiver at `ours` hears of `air`, which was sent at `theirs`.
    void hear(std::vector<sample>& air,
              const tuning& theirs,
              const tuning& ours,
              std::vector<sample>& out);

    //! Adds what the channel and the receiver add, to any samples: heard ones, or silence.
    void impair(sample* samples, size_t count, const tuning& ours, float gain);

private:
    void shift(sample* samples, size_t count, double cycles_per_sample);
    void design(double step);
    void resample(const std::vector<sample>& in, std::vector<sample>& out);
    void add_echoes(sample* samples, size_t count, double rate);

    options d_options;
    double d_cycles = 0;

    double d_step = 0; //!< input samples for each output sample
    int d_taps = 0;
    std::vector<float> d_table; //!< each tap twice, for I and Q
    std::vector<sample> d_input;
    double d_time = 0;

    std::vector<sample> d_past;
    std::vector<sample> d_noise;
    std::mt19937 d_random;

    std::vector<fading_path> d_fading; //!< the direct path and each echo, or none
    std::vector<sample> d_faded;
    std::vector<interferer> d_interferers;
    receiver_faults d_faults;
};

} // namespace ppmeq_soapy
