// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/alphabet/signal_table.h"
#include "dsp/dfe/ppm/adaptive_dfe.h"

namespace gr::ppmeq::dsp
{

/*!
 * A block DFE on a stream of real or complex samples: push() samples, then run() the symbols that
 * are ready(). The decision delay is hidden, so symbol n is the one that starts n symbols into the
 * stream.
 */
class block_dfe
{
public:
    //! `rails` is 1 for real samples and 2 for interleaved I and Q. Starts as a plain slicer.
    block_dfe(const block_dfe_options& options, int rails);

    adaptive_dfe& control() { return d_dfe; }
    int order() const { return d_signals.order(); }
    //! Of the taps.
    int columns() const { return d_signals.columns(); }
    int samples_per_symbol() const { return d_signals.chips() * d_sps; }

    void set_taps(const dfe_taps& taps);
    dfe_taps taps() const;
    std::complex<float> forward_tap(int k, int column) const;

    //! Takes as many of `count` samples as fit, and says how many. Some fit if none are ready().
    int push(const float* samples, size_t count);
    //! Ends the stream: every whole symbol in it becomes ready.
    void finish();
    bool finishing() const { return d_finishing; }
    //! After the last symbol of a finished stream: starts another, keeping the taps.
    void restart();

    int64_t samples_pushed() const { return d_pushed; }
    //! The first sample of the next symbol.
    int64_t position() const { return d_position; }
    //! Moves the symbol boundary forward, to less than a symbol from position().
    void realign(int64_t position) { d_position = position; }

    int ready() const;
    //! `metrics` and `states` may be null.
    void run(int count, uint8_t* symbols, float* metrics, uint16_t* states);

    //! All of the above in one call, appending to `symbols` and, unless it is null, `metrics`.
    void equalize(const float* samples,
                  size_t count,
                  bool end,
                  std::vector<uint8_t>& symbols,
                  std::vector<float>* metrics);

private:
    float* at(int64_t sample) { return &d_buffer[(sample - d_first) * d_rails]; }
    int lookahead() const { return (d_delay + 1) * samples_per_symbol(); }
    int memory() const { return d_forward + samples_per_symbol(); }
    dfe_weights slicer_weights() const;

    int d_rails;
    signal_table d_signals;
    int d_sps;
    int d_forward;
    int d_delay;
    adaptive_dfe d_dfe;
    int d_capacity; //!< in samples, less the room for finish()
    floats d_buffer;
    int64_t d_first = 0; //!< the sample at the head of the buffer
    int64_t d_pushed = 0;
    int64_t d_position = 0;
    bool d_finishing = false;
};

} // namespace gr::ppmeq::dsp
