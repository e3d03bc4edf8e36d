// SPDX-License-Identifier: GPL-3.0-or-later
// Private: the solver behind ppmeq.parmc_receiver.
#pragma once

#include <gnuradio/ppmeq/acquiring_dfe_types.h>
#include <gnuradio/ppmeq/api.h>
#include <gnuradio/ppmeq/polynomial_matrix.h>

#include <memory>

namespace gr::ppmeq::internal
{

struct parmc_options {
    int channel_length = 1; //!< the most taps from the transmitter to an antenna
    int num_antennas = 1;
    int undersampling = 1;                   //!< each antenna keeps the last of this many samples
    int num_blocks = 500;                    //!< per segment
    std::vector<std::complex<float>> points; //!< of the constellation
    std::vector<std::complex<float>> pilot;  //!< the points that begin every segment
};

/*!
 * Finds the taps of an acquiring_dfe_cb, without training, for a polynomial ambiguity resistant
 * modulated code (PARMC).
 *
 * The subspace method gives a first estimate of the channel. An estimate with more taps than the
 * channel has is right only up to a polynomial factor, so lengths are tried from the shortest. Each
 * estimate is refined by deciding the symbols and fitting the channel to them by least squares. The
 * search ends when a fit leaves little more than the noise.
 */
class PPMEQ_API parmc_acquisition
{
public:
    using sptr = std::shared_ptr<parmc_acquisition>;

    static sptr make(const polynomial_matrix& code, const parmc_options& options);
    virtual ~parmc_acquisition() = default;

    //! The sizes and the lock threshold of the block that is to call solve().
    virtual acquiring_dfe_options dfe_options() const = 0;
    //! Roughly the most memory that solve() takes.
    virtual double peak_bytes() const = 0;

    //! The DFE for one segment of finite samples, or nothing if it holds no signal to decide.
    virtual std::optional<constellation_dfe_taps> solve(const std::complex<float>* samples,
                                                        size_t count) = 0;
    //! The channel behind the last DFE, antennas interleaved; at first empty. Any thread may ask.
    virtual std::vector<std::complex<double>> channel() = 0;
};

} // namespace gr::ppmeq::internal
