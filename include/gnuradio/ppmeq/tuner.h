// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ppmeq/api.h>
#include <gnuradio/ppmeq/tuner_types.h>

namespace gr::ppmeq
{

/*!
 * \brief Moves a signal to another sample rate and another carrier.
 *
 * It has no delay: output n is the signal at the time of input n * input_rate / output_rate. On a
 * real side with a carrier, the samples are Re(x exp(j 2 pi carrier t)) for the complex signal x.
 */
template <class In, class Out>
class PPMEQ_API tuner : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<tuner>;

    static sptr make(const tuner_options& options);

    //! Converts the next piece of a stream, without a scheduler.
    virtual std::vector<Out> convert(const In* samples, size_t count) = 0;
    //! Ends that stream, and returns its last samples.
    virtual std::vector<Out> flush() = 0;
};

using tuner_ff = tuner<float, float>;
using tuner_fc = tuner<float, gr_complex>;
using tuner_cf = tuner<gr_complex, float>;
using tuner_cc = tuner<gr_complex, gr_complex>;

} // namespace gr::ppmeq
