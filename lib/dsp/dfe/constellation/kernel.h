// SPDX-License-Identifier: GPL-3.0-or-later
// The block DFE for constellations, as a real filter over a window of floats.
#pragma once

#include "dsp/core/aligned.h"

#include <array>
#include <complex>
#include <cstdint>
#include <vector>

namespace gr::ppmeq::dsp
{

struct constellation_job {
    const float* window = nullptr; //!< of the first block; finite values only
    int hop = 0;                   //!< floats from one window to the next
    int count = 0;                 //!< blocks
    uint8_t* symbols = nullptr;    //!< out: the index of each decided point
    float* soft = nullptr;         //!< out, optional: outputs() floats per block, before the slicer
    const uint8_t* known = nullptr; //!< optional: indices to feed back in place of the decisions
    float step = 0;                 //!< of normalized LMS, up to 1; 0 leaves the weights alone
};

/*!
 * Decides blocks of symbols. A real constellation has one output per symbol and a complex one has
 * two, I then Q. With s(n) the values decided for block n, output o is the sum of
 *
 *     forward(o, i) window[i] + feedback(o, lag, j) s(n - 1 - lag)[j] + successive(o, j) s(n)[j].
 *
 * All three are added. The last symbol of a block is decided first, so successive(o, j) must stay
 * zero unless j belongs to a later symbol than o. Results do not depend on how blocks are shared
 * out among jobs.
 */
class constellation_kernel
{
public:
    //! LMS sums the updates of this many blocks, if its step is small.
    static constexpr int update_period = 4;

    //! Starts with zero weights and a silent past. `lags` blocks are fed back.
    constellation_kernel(int window,
                         int symbols,
                         int lags,
                         const std::vector<std::complex<float>>& points);

    int window() const { return d_state.window; }
    int symbols() const { return d_state.symbols; }
    int lags() const { return d_state.lags; }
    //! The number of outputs per symbol.
    int rails() const { return d_state.rails; }
    int outputs() const { return symbols() * rails(); }
    int order() const { return d_state.order; }

    float& forward(int output, int i) { return d_state.forward[i * d_state.stride + output]; }
    float& feedback(int output, int lag, int j)
    {
        return d_state.feedback[((lags() - 1 - lag) * outputs() + j) * d_state.stride + output];
    }
    //! Calling this enables successive decisions within a block.
    float& successive(int output, int j)
    {
        d_state.has_successive = true;
        return d_state.successive[j * d_state.stride + output];
    }
    bool has_successive() const { return d_state.has_successive; }
    //! Zeroes all weights, drops updates that wait, and turns successive decisions off.
    void clear_weights();

    //! Makes the past silent.
    void clear_history();

    //! Returns the sum of the squared errors of the outputs, against the values fed back.
    float run(const constellation_job& job);

    //! What the SIMD code works on. Rows of weights and of errors are `stride` floats apart.
    struct state {
        int window = 0, symbols = 0, lags = 0, rails = 0, order = 0, stride = 0;
        bool has_successive = false;
        floats forward, feedback, successive;

        floats point_i, point_q, point_bias; //!< the nearest point has the most i x + q y + bias
        float symbol_energy = 0;
        bool by_signs = false;             //!< BPSK or QPSK: each rail is decided by its sign
        floats amplitudes;                 //!< if so, the magnitude of each output
        std::array<uint8_t, 4> of_signs{}; //!< and the point for (I < 0) + 2 (Q < 0)

        floats line; //!< decided values, oldest first, so that the past is one window
        int position = 0, line_rows = 0;
        floats output;

        int waiting = 0; //!< blocks whose update is still to come
        floats errors, windows;
        float energy = 0;      //!< of a window, as a running mean
        float error = 0;       //!< the running mean squared error of an output
        float error_limit = 0; //!< above it, decisions are taken to be made on noise
    };

private:
    state d_state;
};

} // namespace gr::ppmeq::dsp
