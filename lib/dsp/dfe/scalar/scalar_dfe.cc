// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/dfe/scalar/scalar_dfe.h"

#include "dsp/core/checks.h"
#include "dsp/core/float_hygiene.h"
#include "dsp/core/vector_ops.h"

#include <algorithm>

namespace gr::ppmeq::dsp::scalar
{
namespace
{

constexpr int max_lookahead = 1 << 20; // samples
constexpr int batch = 2048;

} // namespace

scalar_dfe::layout::layout(const scalar_dfe_options& options, const kernel& arithmetic)
    : rails(arithmetic.rails()),
      order(arithmetic.order()),
      symbol(arithmetic.chips() * options.sps),
      delay(check_range("delay",
                        options.delay.value_or(options.num_taps_forward / 2 / symbol),
                        0,
                        max_lookahead / symbol)),
      span(arithmetic.span() / rails),
      lookahead((delay + 1) * symbol),
      capacity(2 * (span + lookahead) + batch),
      plane((capacity + lookahead) * rails + max_lanes),
      turned(arithmetic.needs_turned_copy())
{
}

scalar_dfe::scalar_dfe(const scalar_dfe_options& options, int rails)
    : scalar_dfe(options, kernel(options, rails))
{
}

scalar_dfe::scalar_dfe(const scalar_dfe_options& options, kernel arithmetic)
    : d_layout(options, arithmetic),
      d_bank(options,
             placed(std::move(arithmetic), d_layout),
             std::min(d_layout.delay * d_layout.symbol, options.num_taps_forward - 1)),
      d_buffer(static_cast<size_t>(d_layout.plane) * (d_layout.turned ? 2 : 1))
{
    restart();
}

kernel scalar_dfe::placed(kernel arithmetic, const layout& sizes)
{
    arithmetic.place_turned_copy(sizes.plane);
    return arithmetic;
}

void scalar_dfe::turn(int64_t first, int count)
{
    float* samples = at(first);
    for (int i = 0; d_layout.turned && i < 2 * count; i += 2) {
        samples[d_layout.plane + i] = samples[i + 1];
        samples[d_layout.plane + i + 1] = -samples[i];
    }
}

int scalar_dfe::push(const float* samples, size_t count)
{
    const int64_t needed = std::min(d_position, d_pushed) - d_layout.span;
    if (d_pushed - d_first > d_layout.capacity / 2 && needed > d_first) {
        std::copy(at(needed), at(d_pushed), d_buffer.data());
        d_first = needed;
        turn(d_first, d_pushed - d_first);
    }
    const int taken = std::min<size_t>(count, d_layout.capacity - (d_pushed - d_first));
    copy_sanitized(at(d_pushed), samples, static_cast<size_t>(taken) * d_layout.rails);
    turn(d_pushed, taken);
    d_pushed += taken;
    return taken;
}

void scalar_dfe::finish()
{
    std::fill_n(at(d_pushed), d_layout.lookahead * d_layout.rails, 0.0F);
    turn(d_pushed, d_layout.lookahead);
    d_finishing = true;
}

void scalar_dfe::restart()
{
    d_first = d_pushed - d_layout.span;
    std::fill_n(d_buffer.begin(), d_layout.span * d_layout.rails, 0.0F);
    turn(d_first, d_layout.span);
    d_position = d_pushed;
    d_finishing = false;
    d_bank.clear_history();
}

int scalar_dfe::ready() const
{
    const int64_t spare =
        d_pushed - d_position - (d_finishing ? d_layout.symbol : d_layout.lookahead);
    return spare < 0 ? 0 : spare / d_layout.symbol + 1;
}

int scalar_dfe::run(int count, uint8_t* symbols, float* metrics)
{
    const flush_denormals guard;
    int done = 0;
    do {
        symbols[done] = d_bank.run(at(d_position + d_layout.lookahead - d_layout.span),
                                   metrics == nullptr ? nullptr : metrics + done * order());
        d_position += d_layout.symbol;
    } while (++done < count && !d_bank.switched());
    return done;
}

void scalar_dfe::equalize(const float* samples,
                          size_t count,
                          bool end,
                          std::vector<uint8_t>& symbols,
                          std::vector<float>* metrics)
{
    const auto drain = [&] {
        symbols.resize(symbols.size() + ready());
        if (metrics != nullptr) {
            metrics->resize(metrics->size() + ready() * order());
        }
        for (int left = ready(); left > 0; left = ready()) {
            run(left, &symbols[symbols.size() - left],
                metrics == nullptr ? nullptr : &(*metrics)[metrics->size() - left * order()]);
        }
    };
    for (size_t done = 0; done < count; drain()) {
        done += push(samples + done * d_layout.rails, count - done);
    }
    if (end) {
        finish();
        drain();
        restart();
    }
}

} // namespace gr::ppmeq::dsp::scalar
