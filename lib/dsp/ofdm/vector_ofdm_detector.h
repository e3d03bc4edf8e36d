// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/linalg/block_mmse.h"
#include "dsp/ofdm/subcarrier_kernel.h"

#include <gnuradio/ppmeq/vector_ofdm_detector_types.h>

namespace gr::ppmeq::dsp
{

/*!
 * Detects x from y = A x + noise on each subcarrier k, where A = H_k G (Xia, 7.3.1) and
 * H_k[i, j] is the sum over p of h[p M + i - j] exp(-2 pi j p k / N).
 *
 * Every method starts from the R and Q of block_mmse, and maximum likelihood (ML) minimizes
 * |Q y - R x|. For MMSE and the DFE, the loading r is the noise variance over the points' energy.
 * For zero forcing and ML it is only large enough to give a singular A its pseudo-inverse.
 */
class vector_ofdm_detector
{
public:
    explicit vector_ofdm_detector(const vector_ofdm_detector_options& options);

    int values_in() const { return d_kernel.subcarriers * d_kernel.inputs; }
    int symbols_out() const { return d_kernel.subcarriers * d_kernel.outputs; }

    void set_channel(const std::vector<std::complex<float>>& channel);
    const std::vector<std::complex<float>>& channel() const { return d_channel; }
    void set_noise_variance(double noise_variance);
    double noise_variance() const { return d_noise_variance; }
    //! One per symbol of an OFDM symbol. The DFE and ML assume that the other decisions are right.
    const std::vector<float>& error_variances() const { return d_variances; }

    //! Detects `count` OFDM symbols. `estimates` may be null.
    void detect(const std::complex<float>* in,
                size_t count,
                uint8_t* symbols,
                std::complex<float>* estimates);

private:
    enum class method : uint8_t { zf, mmse, dfe, ml };
    using matrix = std::vector<std::complex<double>>; //!< row by row

    static subcarrier_kernel make_kernel(const vector_ofdm_detector_options& options, method kind);

    void design();
    void find_response(int subcarrier, double scale);
    template <class Filter>
    void store_unbiased(int subcarrier, double scale, const Filter& filter);
    void store_for_search(int subcarrier, double scale);

    method d_method;
    subcarrier_kernel d_kernel;
    double d_energy = 0; //!< of the points
    double d_noise_variance;
    std::vector<std::complex<float>> d_channel;
    std::vector<float> d_variances;
    matrix d_code;
    matrix d_twiddles;
    // For the subcarrier that is being designed:
    matrix d_diagonals; //!< H_k[i, j] at i - j + M - 1
    matrix d_response;  //!< A, transposed
    complex_block_mmse d_mmse;
};

} // namespace gr::ppmeq::dsp
