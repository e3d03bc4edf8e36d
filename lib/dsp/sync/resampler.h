// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sync/planes.h"
#include "dsp/sync/sample_store.h"

namespace gr::ppmeq::dsp
{

/*!
 * Reads the store at any fractional time, at 2 samples per chip, or at 1 if the input has only 1.
 * The filter is a windowed sinc that cuts off at half the output rate, so white noise stays white.
 */
class resampler
{
public:
    explicit resampler(int sps);

    int phases() const { return d_phases; }
    //! The variance of white noise that the last read() let through, relative to an ideal filter.
    float noise_share() const { return d_noise_share; }

    //! The store must reach this chip for read().
    int64_t needs(int64_t chip, double shift, int count) const;

    //! `count` chips that start `shift` chips after `chip`. Real samples get a Q of zero.
    void read(const sample_store& samples, int64_t chip, double shift, int count, planes& out);

private:
    static constexpr int fractions = 128;

    int d_sps;
    int d_phases;
    int d_taps;
    floats d_table;
    std::vector<int> d_offsets;
    std::vector<float> d_weights;
    float d_noise_share = 1;
};

} // namespace gr::ppmeq::dsp
