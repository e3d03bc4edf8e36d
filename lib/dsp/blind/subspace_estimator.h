// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/blind/subspace_solver.h"

namespace gr::ppmeq::dsp
{

//! Cuts a stream into segments, and estimates the channel from each.
class subspace_estimator
{
public:
    explicit subspace_estimator(subspace_model model);

    //! Takes as many samples as the segment has room for.
    int push(const std::complex<float>* samples, size_t count);
    bool full() const { return d_size == static_cast<int>(d_segment.size()); }
    const std::complex<float>* samples() const { return d_segment.data(); }
    int size() const { return d_size; }

    /*!
     * Estimates from the segment, and returns whether that changed latest(). A segment that is not
     * full is the last of its stream, and is used only if the stream has had no estimate yet.
     */
    bool solve();
    const subspace_estimate& latest() const { return d_latest; }

    //! Empties the segment. After `end` the next sample starts a new stream.
    void advance(bool end);

private:
    subspace_model d_model;
    std::vector<std::complex<float>> d_segment;
    int d_size = 0;
    uint64_t d_start = 0;
    bool d_solved = false; //!< in this stream
    subspace_estimate d_latest;
};

} // namespace gr::ppmeq::dsp
