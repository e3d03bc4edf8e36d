// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ppmeq/acquiring_dfe_types.h>
#include <gnuradio/ppmeq/api.h>

namespace gr::ppmeq
{

/*!
 * \brief A constellation DFE that asks a solver for taps whenever it is out of lock.
 *
 * It decides a segment at a time. The segment that gave the taps is decided with them, so
 * acquisition loses no symbols. Output n is symbol n, and 0 where there are no taps.
 */
class PPMEQ_API acquiring_dfe_cb : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<acquiring_dfe_cb>;

    static sptr make(acquiring_dfe_solver solver, const acquiring_dfe_options& options);

    //! Whether the last segment was decided within max_mse.
    virtual bool locked() = 0;
    virtual void set_tracking_step_size(float step_size) = 0;
    //! Equalizes the next piece of a stream without a scheduler, and returns the finished segments.
    virtual std::vector<uint8_t> equalize(const gr_complex* samples, size_t count, bool end) = 0;
};

} // namespace gr::ppmeq
