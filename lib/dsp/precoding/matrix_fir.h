// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/core/aligned.h"

#include <gnuradio/ppmeq/polynomial_matrix.h>

namespace gr::ppmeq::dsp
{

/*!
 * The encoder of a modulated code: y[n] = sum over l of G[l] x[n - l], from silence.
 *
 * A few blocks in a row, enough to fill a vector, are one banded real matrix times the floats that
 * reach them. So neither input nor output is ever deinterleaved. Every sum runs from the oldest
 * input to the newest, and cutting a call in two changes no value.
 */
class matrix_fir
{
public:
    //! `rails` is 1 for real samples and 2 for interleaved I and Q.
    matrix_fir(const polynomial_matrix& code, int rails);

    const polynomial_matrix& code() const { return d_code; }
    //! Of the same N and K. It acts on past symbols too, as far back as the longest code so far.
    void set_code(const polynomial_matrix& code);

    //! Reads K samples and writes N for each block. NaN and Inf count as zero.
    void filter(const float* in, size_t blocks, float* out);
    //! Forgets the past.
    void reset();

private:
    polynomial_matrix d_code;
    int d_rails;
    int d_in_width;  //!< floats per block
    int d_out_width; //!< floats per block
    int d_group;     //!< blocks computed together
    int d_batch;     //!< blocks buffered at a time
    int d_past = 0;  //!< floats of history at the head of d_input
    floats d_band;   //!< for each float that reaches a group, a padded row of what it adds
    floats d_input;
    floats d_output;
};

} // namespace gr::ppmeq::dsp
