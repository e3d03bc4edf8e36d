// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/mode_s/channel.h"

#include <gnuradio/fft/fft.h>

namespace gr::ppmeq::dsp::mode_s
{

//! Takes the carrier and what remains of the DC offset out of a burst.
class carrier
{
public:
    carrier();

    //! Locks to the line that unipolar pulses have at their carrier frequency.
    void acquire(const burst& samples, int bits = frame_bits);
    //! Locks to the decided pulses alone, which works even if an echo cancels that line.
    void acquire(const burst& samples, const symbols& decided, int bits = frame_bits);

    //! Follows the phase and the DC offset that a fit to the whole of baseband() reveals.
    void refine(const burst& samples, const channel& fitted);

    //! Takes the carrier as it stands out of `samples`, which gives baseband().
    void remove(const burst& samples);

    const burst& baseband() const { return d_baseband; }
    //! What the samples were multiplied by to give it.
    const burst& oscillator() const { return d_oscillator; }
    //! In Hz, as acquired.
    double frequency() const { return d_frequency * grid_rate; }

private:
    void lock_to_peak(const burst& samples);

    gr::fft::fft_complex_fwd d_fft;
    int d_end = 0;          //!< of the burst
    double d_frequency = 0; //!< cycles per grid sample
    std::complex<float> d_dc;
    burst d_oscillator{};
    burst d_baseband{};
};

} // namespace gr::ppmeq::dsp::mode_s
