// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ppmeq/api.h>
#include <gnuradio/ppmeq/blind_types.h>
#include <gnuradio/sync_decimator.h>

namespace gr::ppmeq
{

/*!
 * \brief A chip-rate equalizer for PPM that needs no training: samples in, real chips out.
 *
 * It makes its output as skewed as it can (Klein and Huang, "A Cold Startup Strategy for Blind
 * Adaptive M-PPM Equalization"). The output has zero mean, unit power and positive pulses, at an
 * unknown delay of up to `num_taps` chips. 2-PPM has no skewness, and cannot be equalized so.
 */
template <class T>
class PPMEQ_API blind_adapter : virtual public gr::sync_decimator
{
public:
    using sptr = std::shared_ptr<blind_adapter>;

    static sptr make(const blind_adapter_options& options);

    virtual void set_step_size(float step_size) = 0;
    virtual float skewness() = 0;
    //! Newest sample first: the output is Re(sum conj(taps[k]) (y[n - k] - mean)).
    virtual std::vector<gr_complex> taps() = 0;
    //! Without a scheduler: one output for each of `chips` chips.
    virtual void equalize(const T* samples, size_t chips, float* out) = 0;
};

using blind_adapter_ff = blind_adapter<float>;
using blind_adapter_cf = blind_adapter<gr_complex>;

} // namespace gr::ppmeq
