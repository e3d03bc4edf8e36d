// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/dfe/scalar/bank.h"

namespace gr::ppmeq::dsp::scalar
{

/*!
 * A scalar DFE on a stream of real or complex samples: push() samples, then run() the symbols that
 * are ready(). The decision delay is hidden, as in dsp::block_dfe.
 */
class scalar_dfe
{
public:
    //! `rails` is 1 for real samples and 2 for interleaved I and Q.
    scalar_dfe(const scalar_dfe_options& options, int rails);

    bank& control() { return d_bank; }
    int order() const { return d_layout.order; }
    int delay() const { return d_layout.delay; }
    int samples_per_symbol() const { return d_layout.symbol; }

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
    //! Decides up to `count` symbols, stopping where the bank switches, and says how many.
    int run(int count, uint8_t* symbols, float* metrics);

    //! All of the above in one call, appending to `symbols` and, unless it is null, `metrics`.
    void equalize(const float* samples,
                  size_t count,
                  bool end,
                  std::vector<uint8_t>& symbols,
                  std::vector<float>* metrics);

private:
    //! Lengths are in samples, but for `plane`.
    struct layout {
        layout(const scalar_dfe_options& options, const kernel& arithmetic);

        int rails, order, symbol, delay, span, lookahead, capacity;
        int plane; //!< floats in the buffer, and from a sample to its turned copy
        bool turned;
    };

    scalar_dfe(const scalar_dfe_options& options, kernel arithmetic);
    static kernel placed(kernel arithmetic, const layout& sizes);

    float* at(int64_t sample) { return &d_buffer[(sample - d_first) * d_layout.rails]; }
    void turn(int64_t first, int count);

    layout d_layout;
    bank d_bank;
    floats d_buffer;
    int64_t d_first = 0; //!< the sample at the head of the buffer
    int64_t d_pushed = 0;
    int64_t d_position = 0;
    bool d_finishing = false;
};

} // namespace gr::ppmeq::dsp::scalar
