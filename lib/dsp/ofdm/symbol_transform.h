// SPDX-License-Identifier: GPL-3.0-or-later
// The two ends of vector OFDM (Xia, chapter 7): the cyclic prefix and the DFT of vectors.
#pragma once

#include "dsp/core/aligned.h"

#include <complex>
#include <cstddef>
#include <memory>

struct fftwf_plan_s;

namespace gr::ppmeq::dsp
{

/*!
 * Turns each symbol of N vectors of M values into another. It keeps nothing between symbols.
 *
 * A transmitter transforms and then puts the prefix in front; a receiver drops the prefix and then
 * transforms. Element m of every vector belongs to DFT m, so the M transforms lie interleaved and
 * run as one FFTW plan, with no transposition.
 */
class symbol_transform
{
public:
    using sample = std::complex<float>;
    enum class direction { transmit, receive };
    enum class stages { prefix_only, prefix_and_dft };

    static constexpr int max_symbol_len = 1 << 16;

    symbol_transform(int fft_len, int vector_size, int cp_len, direction way, stages job);

    //! Values per symbol, with the prefix on the side that has one.
    int input_len() const { return d_dropped + d_symbol_len; }
    int output_len() const { return d_added + d_symbol_len; }

    //! Where a position in an input symbol lies in the output symbol. The start stays the start.
    int output_position(int input_position) const;

    //! `in` and `out` need no alignment and must not overlap.
    void run(const sample* in, size_t symbols, sample* out);

private:
    struct plan_deleter {
        void operator()(fftwf_plan_s* plan) const;
    };

    int d_symbol_len;
    int d_dropped = 0;
    int d_added = 0;
    float d_scale;
    floats d_before, d_after;
    std::unique_ptr<fftwf_plan_s, plan_deleter> d_plan; //!< none for the prefix alone
};

} // namespace gr::ppmeq::dsp
