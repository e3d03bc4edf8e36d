// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/trellis/viterbi.h"

#include <gnuradio/ppmeq/mc_mlse_types.h>

namespace gr::ppmeq::dsp
{

/*!
 * The Viterbi decoder for a constellation through a modulated code and a scalar channel.
 *
 * The trellis takes a block of K points as one symbol, and C(z) = H(z) G(z) as its filter.
 */
class mc_mlse
{
public:
    using values = std::vector<std::complex<float>>;

    //! `rails` is 1 for real samples and 2 for interleaved I and Q.
    mc_mlse(const mc_mlse_options& options, int rails);

    viterbi& decoder() { return d_decoder; }
    const viterbi& decoder() const { return d_decoder; }
    //! For one symbol of the trellis.
    int samples_per_symbol() const { return d_code.rows; }

    void set_code(const polynomial_matrix& code);
    const polynomial_matrix& code() const { return d_code; }
    void set_channel(const values& channel);
    const values& channel() const { return d_channel; }

private:
    //! Throws, changing nothing, if the pair does not fit the trellis.
    void combine(const polynomial_matrix& code, const values& channel);

    int d_rails;
    polynomial_matrix d_code;
    values d_channel;
    values d_alphabet; //!< every block of K points, one after another
    viterbi d_decoder;
};

} // namespace gr::ppmeq::dsp
