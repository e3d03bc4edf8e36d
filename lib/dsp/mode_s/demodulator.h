// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/mode_s/carrier.h"
#include "dsp/mode_s/detector.h"
#include "dsp/mode_s/equalizer.h"

#include <optional>

namespace gr::ppmeq::dsp::mode_s
{

struct demodulated {
    frame_bytes bytes;
    int delay;          //!< grid samples from the detected start to the strongest path
    float pulse_energy; //!< summed over grid samples
    float noise_power;  //!< of a grid sample
    double frequency;   //!< Hz
    float fine_delay;   //!< `delay`, between grid samples
    float power;        //!< the mean over the data bits
    int bits;
    int repaired_bits = 0;
};

struct located {
    demodulated found;
    int64_t start; //!< the grid sample that the delays are counted from
};

//! Copies a burst from the grid, less the DC offset and scaled to pulses of 1. Returns the scale.
float normalize(const float* i, const float* q, const preamble& start, burst& out);

//! Puts the magnitudes of the samples in the first plane of `out`.
void take_envelope(const burst& samples, burst& out);

//! What a fit to the final decisions says of a burst that normalize() divided by `level`.
demodulated
measure(const symbols& decided, const channel& fitted, const carrier& locked, float level);

/*!
 * Turns one burst into a frame: fit the channel, equalize, fit again to the decisions, and so on
 * until the CRC holds or the decisions stop changing. The CRC never chooses or changes a bit.
 *
 * There are up to three attempts. The first is coherent, which is the most sensitive. The second
 * uses the envelope, since a transponder need not keep its phase from pulse to pulse. The third is
 * coherent again, with the carrier and the channel that the envelope's decisions give.
 */
class demodulator
{
public:
    //! i[lead] and q[lead] are the centre of the first pulse; there are burst_size of each.
    std::optional<demodulated> run(const float* i, const float* q, const preamble& start);

    //! How many CRCs were tested. Each has a chance of 2^-24 to pass a wrong frame.
    uint64_t crc_trials() const { return d_crc_trials; }

private:
    enum class outcome { valid, damaged, other_format };

    struct branch {
        explicit branch(int planes) : fitted(planes), dfe(planes) {}
        channel fitted;
        equalizer dfe;
    };

    //! Starts from the channel that `path` has fitted, and leaves its decisions in d_symbols.
    outcome iterate(branch& path, const burst& samples);
    void refit(branch& path);
    demodulated conclude(branch& path, float level);

    burst d_samples{};
    burst d_magnitudes{};
    carrier d_carrier;
    branch d_coherent{2};
    branch d_envelope{1};
    symbols d_symbols{};
    uint64_t d_crc_trials = 0;
};

} // namespace gr::ppmeq::dsp::mode_s
