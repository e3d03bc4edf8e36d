// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/front_end/block_buffer.h"
#include "dsp/front_end/burst_fit.h"
#include "dsp/front_end/interference_log.h"

namespace gr::ppmeq::dsp
{

/*!
 * Subtracts the packets of sensors and remote controls: strong carriers that are keyed on and off,
 * shifted or swept.
 *
 * When the level rises, it fits a chain of sinusoids to the next 512 chips. That is a burst if the
 * long pieces explain most of their samples and all have one amplitude, which neither the signal
 * nor a band of noise does, and if the carrier is keyed; a steady one is left to the excisor. The
 * canceller then subtracts every piece of that amplitude, until the burst has gone.
 *
 * It needs complex samples, and the samples per chip. Without them it passes everything on.
 */
class burst_canceller
{
public:
    explicit burst_canceller(const front_end_sizes& sizes);

    //! Works on the blocks before `available`, and returns how many are done.
    int64_t run(block_buffer& buffer, int64_t available, interference_log& log);
    void clear() { d_now = {}; }
    int max_latency() const { return d_enabled ? (d_span + 1) * d_sizes.block : 0; }

private:
    using piece = burst_fit::piece;

    //! Everything that a new stream resets. Positions are in blocks.
    struct state {
        int64_t done = 0;
        int64_t epoch_end = 0;
        float usual[2] = {0, 0};    //!< the highest power of this epoch, and of the last
        std::complex<float> offset; //!< the mean of the samples between bursts
        int64_t retry = -1;         //!< where to try again, though the level does not rise
        int retries = 0;
        int failures = 0;    //!< fits in a row that had no single amplitude
        float preamble = 0;  //!< the power of the last; the tones of an FSK payload are far weaker
        float amplitude = 0; //!< of the burst, or 0 if there is none
        int absent = 0;      //!< spans in a row without it
        int steady = 0;      //!< spans in a row in which it was not keyed
        int history = 0;     //!< samples of d_samples before block `done`
    };

    bool begins(float power);
    void pass(const block_buffer::level& level, float power);
    void load(const block_buffer& buffer, int64_t last);
    bool is_long(const piece& part) const { return part.length() >= d_long; }
    bool is_carrier(const piece& part, float amplitude) const;
    bool has_one_amplitude(float amplitude, float odd) const;
    bool is_keyed(float amplitude) const;
    void cancel(block_buffer& buffer, int64_t last, interference_log& log);

    front_end_sizes d_sizes;
    bool d_enabled;
    int d_span; //!< blocks that are cleaned at a time
    int d_long; //!< samples; the signal has no runs as long
    std::vector<std::complex<float>> d_samples;
    int d_count = 0;
    burst_fit d_fit;
    state d_now;
};

} // namespace gr::ppmeq::dsp
