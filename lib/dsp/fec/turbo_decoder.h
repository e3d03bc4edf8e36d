// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fec/turbo_codeword.h"
#include "dsp/trellis/link_siso.h"

namespace gr::ppmeq::dsp
{

/*!
 * The iterative decoder of Xia, Fig. 5.4. An iteration runs the link's SISO module and then each
 * constituent code's, and each takes as its priors what the other two have found.
 *
 * A frame stands alone: the samples that the echo of the one before can reach are not used.
 */
class turbo_decoder
{
public:
    turbo_decoder(const turbo_decoder_options& options, int rails);

    link_siso& link() { return d_link; }
    int frame_bits() const { return d_word.frame_bits(); }
    size_t frame_floats() const { return d_samples.size(); }
    void set_max_iterations(int max_iterations);
    //! How many the last frame took.
    int iterations() const { return d_iterations; }

    void decode(const float* samples, uint8_t* bits);

private:
    void equalize();
    //! Runs constituent decoder 0 or 1, and says whether it changed any of `bits`.
    bool decode_constituent(int which, uint8_t* bits);
    void feed_back();

    turbo_codeword d_word;
    link_siso d_link;
    siso d_constituent;
    int d_symbols;
    int d_max_iterations = 0;
    bool d_early_stop;
    int d_iterations = 0;
    //! For each sent bit, its place in the full codeword; an input of both encoders has the first.
    std::vector<int> d_places;
    std::vector<float> d_samples;
    std::vector<float> d_link_priors, d_link_ratios; //!< for each sent bit
    std::vector<float> d_channel_ratios; //!< the link's ratios, summed over the full codeword
    std::vector<float> d_code_ratios;    //!< the constituents' extrinsic ratios, likewise
    std::vector<float> d_code_priors;    //!< of one constituent
};

} // namespace gr::ppmeq::dsp
