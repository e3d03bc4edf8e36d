// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fec/serial_code.h"
#include "dsp/trellis/soft_sweep.h"

namespace gr::ppmeq::dsp
{

/*!
 * The iterative decoder of a serial_code. An iteration runs the BCJR algorithm on the accumulator
 * with its symbols, and then on the outer code; each takes what the other found as its priors.
 *
 * Both trellises are cut into one window per SIMD lane, and their values stay in that layout. So
 * the interleaver, the puncturing and the layout together are one table look-up per bit.
 *
 * Its owner decides when to stop.
 */
class serial_decoder
{
public:
    /*!
     * The soft values are a log-likelihood for each value of each symbol. With `bitwise`, they
     * are ln(P(1) / P(0)) for each bit of each symbol.
     */
    serial_decoder(const serial_code& code, bool bitwise);

    int soft_size() const { return d_inner.steps * soft_width(); }

    //! Forgets what earlier iterations found.
    void reset();
    //! Any floats will do. No value of a symbol is taken as less than e^-12 as likely as another.
    void receive(const float* soft);
    //! Returns the share of the outer code's bits that it expects to be wrong.
    float iterate();

    //! The information bits, MSB first, with zeros to fill the last byte.
    void decide(std::vector<uint8_t>& bytes) const;
    //! In place of each soft value, the probability of that symbol, or of a 1.
    void posteriors(float* probabilities);

private:
    //! One trellis, in windows that overlap. Window w answers for `kept` steps from w * kept on.
    struct stage {
        stage(labelled_trellis trellis, int length, int overlap, bool terminated);

        int begin(int window) const;
        //! For each bit of each step, the index of its result in `windows.ratios`.
        std::vector<int> places() const;
        //! Indices there of constants: the odds of an unknown bit, and of a known 0.
        int unknown() const { return windows.ratios.size() - 1; }
        int known_zero() const { return windows.ratios.size() - 2; }
        //! Lays out the same number of values for each step as the windows have them.
        std::vector<int> fold(const std::vector<int>& values) const;

        labelled_trellis graph;
        int steps;
        int kept;
        int lead; //!< the steps of a window before those that it keeps
        soft_windows windows;
        //! Each prior is one of the other stage's ratios, times that of its bit's other copy.
        std::vector<int> sources, copies;
    };

    int soft_width() const { return d_bitwise ? 1 : d_inner.graph.fan; }
    void run(stage& part, const stage& other);

    bool d_bitwise;
    int d_info_bits;
    int d_delay = 0; //!< the two outputs of the outer code differ by the input of this long ago
    stage d_inner;
    stage d_outer;
    std::vector<int> d_firsts; //!< for each step of the inner windows, its first soft value
    floats d_counted; //!< 1 where a window of the outer stage answers for a step, and otherwise 0
};

} // namespace gr::ppmeq::dsp
