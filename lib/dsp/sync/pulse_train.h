// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/alphabet/alphabet.h"
#include "dsp/sync/planes.h"

namespace gr::ppmeq::dsp
{

/*!
 * The pulses of one stretch of a frame, and those before it that still echo. As a matrix X, it
 * turns a channel h into the samples X h.
 */
class pulse_train
{
public:
    pulse_train(int channel_chips, int max_chips);

    int chips() const { return d_chips; }
    //! The chips that hold a pulse, in order; those before the stretch are negative.
    const std::vector<int>& positions() const { return d_positions; }

    //! Starts an empty stretch of `chips` after this one.
    void advance(int chips);
    //! Starts an empty stretch after silence.
    void restart(int chips);
    //! Empties this stretch again.
    void retract();
    std::complex<float> value(size_t index) const
    {
        return {d_values[0][index], d_values[1][index]};
    }

    void add(int position, std::complex<float> value = 1)
    {
        d_positions.push_back(position);
        d_values[0].push_back(value.real());
        d_values[1].push_back(value.imag());
        d_complex = d_complex || value.imag() != 0;
    }
    //! Fills the stretch with these symbols.
    void add(const alphabet& set, const uint8_t* symbols);

    //! residual = samples - X channel within the stretch, and zero around it.
    void subtract(const planes& samples, const planes& channel, planes& residual);
    //! out = X^H signal. The signal must be zero for a channel's length around the stretch.
    void correlate(const planes& signal, planes& out);

private:
    int d_channel_chips;
    int d_chips = 0;
    std::vector<int> d_positions;
    std::vector<float> d_values[2]; //!< I and Q
    bool d_complex = false;
    std::vector<int> d_lags;
    floats d_dense;
    floats d_scratch;
};

} // namespace gr::ppmeq::dsp
