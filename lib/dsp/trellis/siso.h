// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/trellis/soft_sweep.h"

namespace gr::ppmeq::dsp
{

//! Consecutive steps of a trellis, and which of them to give ratios for.
struct siso_span {
    const float* samples = nullptr; //!< `width` per step
    const float* priors = nullptr;  //!< `bits` per step
    int steps = 0;
    int first = 0;
    int count = 0;
    bool starts_at_zero = false; //!< otherwise in any state
    bool ends_at_zero = false;
};

/*!
 * The soft-in soft-out module of Xia, 5.4.2: the BCJR algorithm, with no max-log approximation.
 *
 * It cuts a span into windows, one per SIMD lane. Each reaches `overlap` steps beyond the ratios
 * that it gives, so a span no longer than that is treated whole.
 */
class siso
{
public:
    //! Throws, before it allocates them, if the windows would be too large.
    siso(labelled_trellis graph, int overlap);

    //! What its branches send, and the precision, may change between runs.
    labelled_trellis& graph() { return d_graph; }
    const labelled_trellis& graph() const { return d_graph; }
    int overlap() const { return d_overlap; }
    //! The count that fills every lane.
    int batch() const;

    //! Writes `bits` ratios for each of span.count steps.
    void run(const siso_span& span, bool extrinsic, float* ratios);

private:
    labelled_trellis d_graph;
    int d_overlap;
    soft_windows d_windows;
};

} // namespace gr::ppmeq::dsp
