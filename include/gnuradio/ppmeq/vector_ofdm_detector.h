// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ppmeq/api.h>
#include <gnuradio/ppmeq/vector_ofdm_detector_types.h>

namespace gr::ppmeq
{

/*!
 * \brief Detects each subcarrier of vector OFDM by itself: N M values in, N K symbols out.
 *
 * The optional second and third outputs have each symbol's unbiased estimate and the variance of
 * its error. A new channel comes by its setter, or as a float or complex vector on the `channel`
 * port or in a tag. A tag acts from the OFDM symbol that holds it.
 */
class PPMEQ_API vector_ofdm_detector_cb : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<vector_ofdm_detector_cb>;

    static sptr make(const vector_ofdm_detector_options& options);

    virtual void set_channel(const std::vector<gr_complex>& channel) = 0;
    virtual std::vector<gr_complex> channel() = 0;
    virtual void set_noise_variance(double noise_variance) = 0;
    virtual double noise_variance() = 0;
    //! The variance of each estimate's error, for the N K symbols of an OFDM symbol.
    virtual std::vector<float> error_variances() = 0;

    /*!
     * Detects the next piece of a stream without a scheduler, appending to `symbols`, and to
     * `estimates` unless it is null. Part of an OFDM symbol waits for the rest.
     */
    virtual void equalize(const gr_complex* samples,
                          size_t count,
                          std::vector<uint8_t>& symbols,
                          std::vector<gr_complex>* estimates) = 0;
};

} // namespace gr::ppmeq
