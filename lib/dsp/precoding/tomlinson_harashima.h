// SPDX-License-Identifier: GPL-3.0-or-later
// Tomlinson-Harashima precoding (Xia, 1.2.1). `rails` is 1 for real samples and 2 for interleaved
// I and Q. NaN and Inf count as zero.
#pragma once

#include <complex>
#include <vector>

namespace gr::ppmeq::dsp
{

//! x[k] = fold(s[k] - sum over l > 0 of x[k - l] h[l] / h[0]), computed one sample at a time.
class tomlinson_harashima_precoder
{
public:
    using values = std::vector<std::complex<float>>;

    tomlinson_harashima_precoder(const values& channel, double modulus, int rails);

    //! It acts on past samples too, as far back as the longest channel so far.
    void set_channel(const values& channel);
    const values& channel() const { return d_channel; }

    void run(const float* in, size_t count, float* out);
    void reset();

private:
    double d_modulus;
    int d_rails;
    values d_channel;
    std::vector<double> d_echo; //!< h[l] / h[0] for l > 0, last first
    std::vector<double> d_sent; //!< d_past values of history, then room for a batch
    int d_past = 0;
};

//! y[k] = fold(r[k] / h[0]). Folding maps I and Q each into (-modulus / 2, modulus / 2].
class tomlinson_harashima_modulo
{
public:
    tomlinson_harashima_modulo(std::complex<float> first_tap, double modulus, int rails);

    void set_first_tap(std::complex<float> first_tap);
    void run(const float* in, size_t count, float* out) const;

private:
    double d_modulus;
    int d_rails;
    std::complex<double> d_gain;
};

} // namespace gr::ppmeq::dsp
