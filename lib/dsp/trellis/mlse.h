// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/trellis/viterbi.h"

#include <gnuradio/ppmeq/mc_mlse_types.h>
#include <gnuradio/ppmeq/mlse_types.h>

namespace gr::ppmeq::dsp
{

/*!
 * Maximum-likelihood sequence estimation (MLSE): the Viterbi decoder for an alphabet of vectors
 * through a scalar channel. `rails` is 1 for real samples and 2 for interleaved I and Q.
 */
class mlse : public viterbi
{
public:
    using values = std::vector<std::complex<float>>;

    //! What a link looks like to the trellis.
    struct model {
        values alphabet; //!< the vectors, one after another
        link_shape shape;
        int tail;   //!< floats in the echo that follows the last symbol of a stream
        int digits; //!< decisions per symbol of the trellis
    };

    virtual ~mlse() = default;

    //! Throws, changing nothing, if the channel does not fit the trellis.
    virtual void set_channel(const values& channel) = 0;
    const values& channel() const { return d_channel; }
    int samples_per_symbol() const { return d_model.shape.width / d_rails; }
    int tail() const { return d_model.tail; }

protected:
    template <class Options>
    mlse(model link, const Options& options, int rails);

    /*!
     * Takes `channel`, with which the alphabet passes through H(z) = H[0] + H[1] z^-1 + ...
     * tap(row, column) is an entry of H[0] stacked on H[1] and so on.
     */
    template <class Tap>
    void set_filter(const values& channel, const Tap& tap);

    int d_rails;

private:
    model d_model;
    values d_channel;
};

//! For symbols made of chips.
class ppm_mlse final : public mlse
{
public:
    ppm_mlse(const ppm_mlse_options& options, int rails);

    void set_channel(const values& channel) override;

private:
    int d_sps;
};

//! For a modulated code G(z). A block of K points is one symbol, and C(z) = H(z) G(z) its filter.
class mc_mlse final : public mlse
{
public:
    mc_mlse(const mc_mlse_options& options, int rails);

    void set_channel(const values& channel) override;
    void set_code(const polynomial_matrix& code);
    const polynomial_matrix& code() const { return d_code; }

private:
    void combine(const polynomial_matrix& code, const values& channel);

    polynomial_matrix d_code;
};

} // namespace gr::ppmeq::dsp
