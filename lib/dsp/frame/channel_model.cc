// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/frame/channel_model.h"

#include "dsp/frame/coded_equalizer.h"

namespace gr::ppmeq::dsp
{

constexpr int longest_code = 256; // chips
constexpr size_t equalizers_kept = 6;

channel_model::channel_model(int sps, int rails, int channel_chips)
    : tracker(sps, rails, channel_chips, max_chips, 2 * channel_chips + longest_code),
      preamble(preamble::chips(), channel_chips, tracker.channel().phases()),
      header(format::header_alphabet(), tracker, max_chips)
{
}

section_equalizer& equalizer_cache::find(const std::shared_ptr<const payload_format>& set,
                                         const channel_tracker& tracker)
{
    auto found = std::find_if(d_entries.begin(), d_entries.end(), [&](const entry& kept) {
        return kept.set == set && kept.channel_chips == tracker.channel_chips();
    });
    if (found == d_entries.end()) {
        d_entries.resize(std::min(d_entries.size(), equalizers_kept - 1));
        std::unique_ptr<section_equalizer> made;
        if (const auto* signals = dynamic_cast<const alphabet*>(set.get())) {
            made = std::make_unique<frame_equalizer>(*signals, tracker, channel_model::max_chips,
                                                     d_equalize);
        } else {
            made = std::make_unique<coded_equalizer>(dynamic_cast<const coded_format&>(*set),
                                                     tracker, channel_model::max_chips);
        }
        found = d_entries.insert(d_entries.end(), {set, tracker.channel_chips(), std::move(made)});
    }
    std::rotate(d_entries.begin(), found, found + 1);
    return *d_entries.front().equalizer;
}

} // namespace gr::ppmeq::dsp
