// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/dfe/scalar/scalar_dfe.h"

#include "dsp/core/checks.h"
#include "dsp/core/float_hygiene.h"

#include <algorithm>

namespace gr::ppmeq::dsp::scalar
{
namespace
{

constexpr int max_lookahead = 1 << 20; // samples

//! An orthogonal set with one nonzero chip per symbol.
bool is_ppm(const scalar_dfe_options& options)
{
    const auto& chips = options.matrix;
    const auto pulses =
        std::count_if(chips.begin(), chips.end(), [](auto chip) { return chip != 0.0F; });
    return options.kind == "orthogonal" && pulses == options.columns;
}

sample_window::shape window_shape(const scalar_dfe_options& options, const kernel& arithmetic)
{
    const int rails = arithmetic.rails(), symbol = arithmetic.chips() * options.sps;
    const int delay = options.delay.value_or(options.num_taps_forward / 2 / symbol);
    check_range("delay", delay, 0, max_lookahead / symbol);
    // For Walsh and FSK sets a constant is one of the symbols, so their mean would favour that one.
    const auto end =
        is_ppm(options) ? sample_window::padding::recent_mean : sample_window::padding::zeros;
    return {
        rails, symbol, delay, arithmetic.span() / rails, end, arithmetic.needs_quadrature_copy()};
}

} // namespace

scalar_dfe::scalar_dfe(const scalar_dfe_options& options, int rails)
    : scalar_dfe(options, kernel(options, rails))
{
}

scalar_dfe::scalar_dfe(const scalar_dfe_options& options, const kernel& arithmetic)
    : stream_dfe(window_shape(options, arithmetic), 1, arithmetic.order()),
      d_order(arithmetic.order()),
      d_span(arithmetic.span() / rails()),
      d_bank(options,
             arithmetic.with_quadrature_offset(quadrature_offset()),
             std::min(delay() * samples_per_step(), options.num_taps_forward - 1))
{
}

int scalar_dfe::run(int steps, uint8_t* symbols, float* metrics)
{
    const flush_denormals guard;
    const float* first = window(d_span);
    const int hop = samples_per_step() * rails();
    int done = 0;
    do {
        symbols[done] =
            d_bank.run(first + done * hop, metrics == nullptr ? nullptr : metrics + done * d_order);
    } while (++done < steps && !d_bank.switched());
    advance(done);
    return done;
}

void scalar_dfe::restart()
{
    clear();
    d_bank.clear_history();
}

} // namespace gr::ppmeq::dsp::scalar
