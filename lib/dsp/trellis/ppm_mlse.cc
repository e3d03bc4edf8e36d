// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/trellis/ppm_mlse.h"

#include "dsp/core/value_checks.h"

#include <algorithm>

namespace gr::ppmeq::dsp
{
namespace
{

constexpr int max_channel_taps = 16384;
constexpr int max_chips = 4096;

ppm_mlse::values checked_alphabet(const ppm_mlse_options& options, int rails)
{
    const size_t order = check_order(options.order);
    if (options.symbols.empty()) {
        ppm_mlse::values pulses(order * order);
        for (size_t symbol = 0; symbol < order; ++symbol) {
            pulses[symbol * order + symbol] = 1;
        }
        return pulses;
    }
    if (options.symbols.size() % order != 0 || options.symbols.size() / order > max_chips) {
        refuse("the signal set must have ", order, " symbols of 1 to ", max_chips, " chips");
    }
    check_samples("the signal set", options.symbols, rails);
    return options.symbols;
}

viterbi make_decoder(const ppm_mlse_options& options, int span, int rails)
{
    const int taps =
        check_range("the number of channel taps", options.channel.size(), 1, max_channel_taps);
    const int spill = std::max(0, taps - options.sps); // samples of a symbol beyond its own block
    return {{options.order, span * rails, std::max(1, ceil_div(spill, span))},
            {options.max_states, options.traceback,
             options.terminated ? std::optional(spill * rails) : std::nullopt}};
}

} // namespace

ppm_mlse::ppm_mlse(const ppm_mlse_options& options, int rails)
    : d_rails(rails),
      d_sps(check_range("sps", options.sps, 1, max_sps)),
      d_alphabet(checked_alphabet(options, rails)),
      d_span(static_cast<int>(d_alphabet.size()) / options.order * d_sps),
      d_decoder(make_decoder(options, d_span, rails))
{
    set_channel(options.channel);
}

void ppm_mlse::set_channel(const values& channel)
{
    const link_shape& shape = d_decoder.graph().shape();
    const int taps =
        check_range("the number of channel taps", channel.size(), 1, shape.memory * d_span + d_sps);
    check_samples("channel", channel, d_rails);
    d_decoder.set_responses(through_block_fir(shape, d_rails, d_alphabet, [&](int row, int chip) {
        const int tap = row - chip * d_sps;
        return tap >= 0 && tap < taps ? channel[tap] : 0.0F;
    }));
    d_channel = channel;
}

} // namespace gr::ppmeq::dsp
