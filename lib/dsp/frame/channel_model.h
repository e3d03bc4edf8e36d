// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/frame/equalizer.h"
#include "dsp/frame/format.h"

#include <memory>

namespace gr::ppmeq::dsp
{

//! The parts of a frame_decoder whose size depends on how long the channel is taken to be.
struct channel_model {
    //! The longest stretch: a whole header, or the preamble.
    static constexpr int max_chips = std::max(preamble::total_chips, format::header_chips);

    channel_model(int sps, int rails, int channel_chips);

    //! How far the equalizer of this waveform reads beyond a stretch.
    int ahead(const payload_format& set) const
    {
        return 2 * tracker.channel_chips() + set.memory * set.chips;
    }

    channel_tracker tracker;
    channel_fit preamble;
    frame_equalizer header;
};

//! Makes the equalizer for a payload's waveform and a channel's length, and keeps the last few.
class equalizer_cache
{
public:
    explicit equalizer_cache(bool equalize) : d_equalize(equalize) {}

    //! The result is valid until the next call.
    section_equalizer& find(const std::shared_ptr<const payload_format>& set,
                            const channel_tracker& tracker);

private:
    struct entry {
        std::shared_ptr<const payload_format> set;
        int channel_chips;
        std::unique_ptr<section_equalizer> equalizer;
    };

    bool d_equalize;
    std::vector<entry> d_entries; //!< the most recently used comes first
};

} // namespace gr::ppmeq::dsp
