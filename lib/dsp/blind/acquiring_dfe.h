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
    using samples = std::vector<std::complex<float>>;

    acquiring_dfe(acquiring_dfe_solver solver, const acquiring_dfe_options& options);

    bool locked() const { return d_locked; }
    void set_tracking_step_size(float step_size);

    /*!
     * Appends the decisions that a segment of whole blocks completes. The last segment of a stream
     * may have any length, and a new stream may follow it.
     */
    void decide(const samples& segment, bool end, std::vector<uint8_t>& symbols);

private:
    bool acquire(const samples& segment, bool end);
    void run(const samples& segment, bool end);
    size_t blocks(const samples& part) const { return part.size() / d_options.samples_per_block; }
    bool fits() const;

    acquiring_dfe_solver d_solver;
    acquiring_dfe_options d_options;
    std::unique_ptr<constellation_dfe> d_dfe;
    bool d_locked = false;

    samples d_previous; //!< the segment before the present one, if any
    size_t d_owed = 0;  //!< its symbols that are not decided yet
    std::vector<uint8_t> d_decided;
    samples d_soft;
};

} // namespace gr::ppmeq::dsp
