// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/frame/channel_model.h"

#include "dsp/frame/coded_equalizer.h"

namespace gr::ppmeq::dsp
{

constexpr int longest_code = 256; // chips
constexpr size_t equalizers_kept = 3;

channel_model::channel_model(int sps, int rails, int channel_chips, bool equalize)
    : tracker(sps, rails, channel_chips, max_chips, 2 * channel_chips + longest_code),
      preamble(preamble::chips(), channel_chips, tracker.channel().phases()),
      header(format::header_alphabet(), tracker, max_chips),
      d_equalize(equalize)
{
}

section_equalizer& channel_model::equalizer(const std::shared_ptr<const payload_format>& set)
{
    auto found = std::find_if(d_equalizers.begin(), d_equalizers.end(),
                              [&](const auto& entry) { return entry.first == set; });
    if (found == d_equalizers.end()) {
        d_equalizers.resize(std::min(d_equalizers.size(), equalizers_kept - 1));
        if (const auto* signals = dynamic_cast<const alphabet*>(set.get())) {
            d_equalizers.emplace_back(
                set, std::make_unique<frame_equalizer>(*signals, tracker, max_chips, d_equalize));
        } else {
            const auto& code = dynamic_cast<const coded_format&>(*set);
            d_equalizers.emplace_back(set,
                                      std::make_unique<coded_equalizer>(code, tracker, max_chips));
        }
        found = d_equalizers.end() - 1;
    }
    std::rotate(d_equalizers.begin(), found, found + 1);
    return *d_equalizers.front().second;
}

} // namespace gr::ppmeq::dsp
