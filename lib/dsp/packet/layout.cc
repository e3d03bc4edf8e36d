// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/packet/layout.h"

#include "dsp/core/aligned.h"
#include "dsp/core/checks.h"
#include "dsp/sync/sample_store.h"

#include <algorithm>

namespace gr::ppmeq::dsp
{

constexpr int least_sync_symbols = 8;
constexpr int least_sync_chips = 32;
constexpr int most_sync_chips = 1 << 14;
constexpr int most_chips = 1 << 20;
constexpr int most_samples = 1 << 22;

packet_layout::packet_layout(const packet_demodulator_options& options)
    : order(check_order(options.order)),
      span(order + check_range("guard_chips", options.guard_chips, 0, 256)),
      sync(options.sync_word)
{
    const int64_t count = sync.size();
    check_range("the length of sync_word", count,
                std::max(least_sync_symbols, ceil_div(least_sync_chips, span)),
                most_sync_chips / span);
    if (const int largest = *std::max_element(sync.begin(), sync.end()); largest >= order) {
        refuse("sync_word must hold symbols from 0 to ", order - 1, ", not ", largest);
    }
    for (int period = 1; 2 * period <= sync_symbols(); ++period) {
        if (std::equal(sync.begin() + period, sync.end(), sync.begin())) {
            refuse("sync_word only repeats its first ", period,
                   " symbols, so it marks no one place; add the symbols that end the preamble");
        }
    }
    const int sps = check_range("sps", options.sps, 1, sample_store::max_sps);
    const int longest = std::min(most_chips, most_samples / sps) / span - sync_symbols();
    symbols = sync_symbols() + check_range("packet_symbols", options.packet_symbols, 1, longest);
}

// The mean symbol has a line at DC and, with guard chips, at each multiple of the symbol rate.
chip_spectrum packet_layout::spectrum() const
{
    const int lines = span == order ? 1 : span;
    return {1.0F / span, lines, 1.0F / (order * lines)};
}

} // namespace gr::ppmeq::dsp
