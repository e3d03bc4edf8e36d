// SPDX-License-Identifier: GPL-3.0-or-later
// What a real band and a real oscillator add to a signal. Each class keeps its state between calls.
#pragma once

#include "air.h"

#include <array>
#include <random>

namespace ppmeq_soapy
{

//! The gain of one path: Rayleigh, of unit power, from scatterers on a ring (Jakes's model).
class fading_path
{
public:
    fading_path(double doppler, uint32_t seed);

    void apply(sample* samples, size_t count, double rate);

private:
    static constexpr size_t scatterers = 32;

    sample advance(double seconds);

    double d_doppler;
    std::array<double, scatterers> d_shifts{}; //!< Hz
    std::array<double, scatterers> d_cycles{};
};

//! Another transmitter: a carrier, or Gaussian noise in a band; steady, or in bursts.
class interferer
{
public:
    interferer(const interference& given, uint32_t seed);

    //! Adds nothing if the interferer's centre is outside the band of a receiver at `ours`.
    void add_to(sample* samples, size_t count, const tuning& ours, float gain);

private:
    static constexpr size_t taps = 16;
    static constexpr size_t fractions = 512;

    sample envelope(double step);
    bool is_on(double seconds);

    interference d_given;
    std::mt19937 d_random;
    std::normal_distribution<float> d_normal;
    std::complex<double> d_carrier = 1;
    std::vector<float> d_table;
    std::array<sample, taps> d_values{}; //!< white noise, at as many a second as the band is wide
    double d_fraction = taps;
    bool d_on = false;
    double d_left = 0; //!< seconds until it is switched
};

//! Phase noise, impulses, gain steps and the DC blocker. Each does nothing unless it is asked for.
class receiver_faults
{
public:
    explicit receiver_faults(const options& given);

    void add_phase_noise(sample* samples, size_t count, double rate);
    void add_impulses(sample* samples, size_t count, double rate, float gain);
    void step_gain(sample* samples, size_t count, double rate);
    void block_dc(sample* samples, size_t count, double rate);

private:
    options d_options;
    std::mt19937 d_random;
    std::normal_distribution<float> d_normal;
    double d_phase = 0;
    double d_next_impulse = 0; //!< seconds from now
    double d_steps = 0;        //!< modulo 2
    std::complex<double> d_mean;
};

} // namespace ppmeq_soapy
