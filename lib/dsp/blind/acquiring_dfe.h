// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/dfe/constellation/constellation_dfe.h"

#include <gnuradio/ppmeq/acquiring_dfe_types.h>

#include <memory>

namespace gr::ppmeq::dsp
{

/*!
 * Runs a tracking DFE one segment at a time, and acquires new taps whenever it is out of lock.
 *
 * If the mean squared error of a segment is too large, the solver finds new taps from that segment,
 * which is then decided again. The new DFE starts one segment earlier, to fill its feedback and to
 * decide the blocks that the old one's delay had held back. Output n is therefore always symbol n.
 */
class acquiring_dfe
{
public:
    using sample = std::complex<float>;

    acquiring_dfe(acquiring_dfe_solver solver, const acquiring_dfe_options& options);

    bool locked() const { return d_locked; }
    void set_tracking_step_size(float step_size);

    //! Takes samples up to the end of a segment, and says how many. Appends any decisions.
    size_t push(const sample* samples, size_t count, std::vector<uint8_t>& symbols);
    //! Appends the decisions on every whole block that is left. A new stream may follow.
    void finish(std::vector<uint8_t>& symbols);

private:
    void decide(bool end, std::vector<uint8_t>& symbols);
    bool acquire(bool end);
    void run(size_t first, size_t last, bool end);
    bool fits() const;

    acquiring_dfe_solver d_solver;
    acquiring_dfe_options d_options;
    size_t d_segment; //!< samples
    std::unique_ptr<constellation_dfe> d_dfe;
    bool d_locked = false;

    std::vector<sample> d_samples; //!< the last segment, if any, and then the present one
    size_t d_start = 0;            //!< of the present one
    size_t d_owed = 0;             //!< symbols of the last segment that are not decided yet
    std::vector<uint8_t> d_decided;
    std::vector<sample> d_soft;
};

} // namespace gr::ppmeq::dsp
