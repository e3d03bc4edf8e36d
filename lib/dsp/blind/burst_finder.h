// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sync/resampler.h"

#include <optional>

namespace gr::ppmeq::dsp
{

//! The first run of signal in a block that also holds silence, to within a cell or so.
struct burst {
    int64_t first;
    int64_t end; //!< at or beyond the block's end if the signal goes on
};

//! Tells bursts from the gaps between them by the variance of short cells of samples.
class burst_finder
{
public:
    burst_finder(int order, int sps, int block_chips);

    int cell_chips() const { return d_cell; }
    //! Nothing if no part of the block at chip `first` is far weaker than another.
    std::optional<burst> find(const sample_store& samples, int64_t first);

private:
    int d_cell;
    resampler d_resampler;
    planes d_block;
    std::vector<float> d_power;
};

} // namespace gr::ppmeq::dsp
