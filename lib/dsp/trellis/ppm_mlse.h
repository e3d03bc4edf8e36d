// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/trellis/viterbi.h"

#include <gnuradio/ppmeq/mlse_types.h>

namespace gr::ppmeq::dsp
{

//! The Viterbi decoder for symbols made of chips, through a scalar channel.
class ppm_mlse
{
public:
    using values = std::vector<std::complex<float>>;

    //! `rails` is 1 for real samples and 2 for interleaved I and Q.
    ppm_mlse(const ppm_mlse_options& options, int rails);

    viterbi& decoder() { return d_decoder; }
    const viterbi& decoder() const { return d_decoder; }
    int samples_per_symbol() const { return d_span; }

    void set_channel(const values& channel);
    const values& channel() const { return d_channel; }

private:
    int d_rails;
    int d_sps;
    values d_alphabet;
    int d_span;
    viterbi d_decoder;
    values d_channel;
};

} // namespace gr::ppmeq::dsp
