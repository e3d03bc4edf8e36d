// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ppmeq/api.h>
#include <gnuradio/ppmeq/polynomial_matrix.h>
#include <gnuradio/ppmeq/subspace_types.h>

namespace gr::ppmeq
{

/*!
 * \brief Finds the channel from a filterbank precoder's redundancy, and feeds the block DFE.
 *
 * The input starts at a block boundary. Each segment of it is held until its estimate is made, and
 * then passed on with a `constellation_taps` tag, on which constellation_dfe_cb acts. The channel
 * also leaves as a PDU on `channel`.
 */
class PPMEQ_API subspace_estimator_cc : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<subspace_estimator_cc>;

    static sptr
    make(const polynomial_matrix& precoder, int channel_order, const subspace_options& options);

    //! The latest estimate. Before the first, its channel and taps are zero and of the right sizes.
    virtual subspace_estimate latest() = 0;

    //! The estimates that the next piece of a stream completes, without a scheduler.
    virtual std::vector<subspace_estimate>
    estimate(const gr_complex* samples, size_t count, bool end) = 0;
};

} // namespace gr::ppmeq
