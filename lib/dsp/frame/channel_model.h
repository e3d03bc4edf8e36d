// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/frame/equalizer.h"
#include "dsp/frame/format.h"

#include <memory>

namespace gr::ppmeq::dsp
{

//! The parts of a frame_decoder whose size depends on how long the channel is taken to be.
class channel_model
{
public:
    //! The longest stretch: a whole header, or the preamble.
    static constexpr int max_chips = std::max(preamble::total_chips, format::header_chips);

    channel_model(int sps, int rails, int channel_chips, bool equalize);

    //! How far the equalizer of this waveform reads beyond a stretch.
    int ahead(const payload_format& set) const
    {
        return 2 * tracker.channel_chips() + set.memory * set.chips;
    }
    //! The equalizer for a payload. The last few are kept.
    section_equalizer& equalizer(const std::shared_ptr<const payload_format>& set);

    channel_tracker tracker;
    channel_fit preamble;
    frame_equalizer header;

private:
    bool d_equalize;
    //! The most recently used comes first.
    std::vector<
        std::pair<std::shared_ptr<const payload_format>, std::unique_ptr<section_equalizer>>>
        d_equalizers;
};

} // namespace gr::ppmeq::dsp
