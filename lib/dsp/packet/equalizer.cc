// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/packet/equalizer.h"

#include "dsp/sync/plain_levels.h"

namespace gr::ppmeq::dsp
{

int packet_equalizer::stretch_symbols(const packet_layout& layout)
{
    return std::max(8, 256 / layout.span);
}

packet_equalizer::packet_equalizer(
    const packet_layout& layout, int phases, int rails, int channel_chips, int lead, int head)
    : d_layout(layout),
      d_phases(phases),
      d_rails(rails),
      d_lead(lead),
      d_padding(std::max(0, preamble::period_chips - channel_chips)),
      d_max_chips(d_padding + std::max(head, stretch_symbols(layout)) * layout.span),
      d_tracker(phases, rails, channel_chips, d_max_chips, 2 * channel_chips),
      d_sync_fit(known(layout.sync.data(), layout.sync_symbols())),
      d_filter(1, d_tracker, d_max_chips + channel_chips),
      d_future(ceil_div(2 * channel_chips - 1, layout.span)),
      d_kernel(layout.order,
               layout.order + channel_chips,
               ceil_div(channel_chips - 1, layout.span) * layout.order),
      d_solver(d_kernel, d_future * layout.order),
      d_pulses(channel_chips, d_max_chips),
      d_residual(phases, d_max_chips, channel_chips)
{
}

channel_fit packet_equalizer::known(const uint8_t* symbols, int count) const
{
    // A model that is longer than the sync word is never fitted to that alone.
    std::vector<float> chips(d_padding + std::max(count * d_layout.span, channel_chips() + 1));
    for (int n = 0; n < count; ++n) {
        chips[d_padding + n * d_layout.span + symbols[n]] = 1;
    }
    return {chips, channel_chips(), d_phases};
}

bool packet_equalizer::fit(const packet_excerpt& excerpt,
                           const uint8_t* symbols,
                           int count,
                           double frequency)
{
    const acquisition found{excerpt.origin() - d_lead - d_padding, frequency};
    if (count == d_layout.sync_symbols()) {
        return usable() && d_tracker.acquire(excerpt.samples(), found, d_sync_fit);
    }
    channel_fit all = known(symbols, count);
    return all.usable() && d_tracker.acquire(excerpt.samples(), found, all);
}

double packet_equalizer::path_delay(const packet_excerpt& excerpt) const
{
    return static_cast<double>(d_tracker.start() - (excerpt.origin() - d_padding) * d_phases) /
           d_phases;
}

// With s the fitted signal, a clock offset e leaves the residual -e t ds/dt.
double
packet_equalizer::clock_error(const packet_excerpt& excerpt, const uint8_t* symbols, int count)
{
    if (d_phases == 1) {
        return 0;
    }
    const int chips = d_padding + count * d_layout.span;
    const planes& samples = d_tracker.replay(excerpt.samples(), chips);
    d_pulses.restart(chips);
    for (int n = 0; n < count; ++n) {
        d_pulses.add(d_padding + n * d_layout.span + symbols[n]);
    }
    d_pulses.subtract(samples, d_tracker.channel(), d_residual);

    const int first = d_padding + channel_chips();
    const float middle = (first + chips) / 2.0F;
    double moment = 0, spread = 0;
    for (int p = 0; p < 4; p += 3 - d_rails) {
        const auto fitted = [&](int plane, int i) {
            return samples[plane][i] - d_residual[plane][i];
        };
        for (int i = first, later = first + p / 2; i + 2 < chips; ++i, ++later) {
            const float slope = (8 * (fitted(p ^ 2, later) - fitted(p ^ 2, later - 1)) -
                                 (fitted(p, i + 1) - fitted(p, i - 1))) *
                                (i - middle) / 6;
            moment += slope * d_residual[p][i];
            spread += slope * slope;
        }
    }
    return moment * moment > 12 * d_tracker.noise() * spread ? -moment / spread : 0;
}

std::vector<float> packet_equalizer::ripple(const uint8_t* symbols, int count) const
{
    const int span = d_layout.span;
    const std::vector<std::complex<float>> taps = d_tracker.response();
    std::vector<float> chips(channel_chips());
    for (size_t k = 0; k < taps.size(); ++k) {
        chips[k / d_phases] += taps[k].real() / (d_phases * span);
    }
    // The last mean also holds the rise of the next pulse, unless there is none.
    const int whole = count == d_layout.symbols ? count : count - 1;
    std::vector<float> means(whole, -sum(chips.data(), chips.size()));
    for (int n = 0; n < count; ++n) {
        const int start = n * span + symbols[n] - d_lead;
        for (int chip = std::max(0, start); chip < std::min(start + channel_chips(), whole * span);
             ++chip) {
            means[chip / span] += chips[chip - start];
        }
    }
    return means;
}

bool packet_equalizer::design(int to_end)
{
    const int order = d_layout.order;
    const int window = d_kernel.window();
    for (int index = -d_kernel.feedback_chips(); index < order * (1 + d_future); ++index) {
        const int symbol = (index % order + order) % order;
        double* response = d_solver.response(index);
        std::fill_n(response, window, 0.0);
        d_filter.add_response({(index - symbol) / order * d_layout.span + symbol, 1}, response,
                              window);
    }
    for (int column = 0; column < window; ++column) {
        d_filter.noise(column, &d_solver.noise(0, column), window);
    }
    // Silence may follow the packet, so there even the mean of the later symbols counts as noise.
    if (to_end <= d_future) {
        std::vector<double> mean(window);
        for (int index = to_end * order; index < (d_future + 1) * order; ++index) {
            d_filter.add_response({index / order * d_layout.span + index % order, 1.0F / order},
                                  mean.data(), window);
        }
        for (int column = 0; column < window; ++column) {
            for (int row = column; row < window; ++row) {
                d_solver.noise(row, column) += mean[row] * mean[column];
            }
        }
    }
    return d_solver.solve(d_kernel);
}

//! Decides `count` symbols, of which number `first` starts at this `chip` of the samples.
void packet_equalizer::decide(
    const planes& samples, int chip, int first, int count, packet_decisions& decisions)
{
    const int order = d_layout.order;
    const int span = d_layout.span;
    const float* window =
        d_filter.apply(samples, chip + count * span + channel_chips(), nullptr) + chip;
    d_kernel.clear_history();
    for (int n = std::max(0, first - d_kernel.feedback_chips() / order); n < first; ++n) {
        d_kernel.push_history(decisions.symbols[n]);
    }
    for (int n = first; n < first + count; ++n, window += span) {
        if (d_layout.symbols - n <= d_future) {
            design(d_layout.symbols - n);
        }
        const bool sync = n < d_layout.sync_symbols();
        uint8_t symbol = 0;
        d_kernel.clear_errors();
        d_kernel.run({window, span, 1, &symbol, &decisions.metrics[static_cast<size_t>(n) * order],
                      sync ? &d_layout.sync[n] : nullptr});
        decisions.symbols[n] = sync ? d_layout.sync[n] : symbol;
        decisions.errors[n] = d_kernel.squared_error();
    }
    if (!decisions.levels.empty()) {
        plain_levels(samples, d_tracker.channel(), channel_chips(), chip, span, order, count,
                     &decisions.levels[static_cast<size_t>(first) * order]);
    }
}

bool packet_equalizer::replay(const packet_excerpt& excerpt, int count, packet_decisions& decisions)
{
    d_filter.match(d_tracker);
    if (!design(d_future + 1)) {
        return false;
    }
    const int chips = d_padding + count * d_layout.span + 2 * channel_chips();
    decide(d_tracker.replay(excerpt.samples(), chips), d_padding, 0, count, decisions);
    return true;
}

bool packet_equalizer::follow(const packet_excerpt& excerpt,
                              int first,
                              int count,
                              packet_decisions& decisions)
{
    const int chips = count * d_layout.span;
    const int ahead = 2 * channel_chips();
    if (d_tracker.needs(chips, ahead) > excerpt.samples().end() ||
        d_tracker.position() < excerpt.origin()) {
        return false;
    }
    if (d_filter.is_stale(d_tracker)) {
        d_filter.match(d_tracker);
        design(d_future + 1);
    }
    decide(d_tracker.correct(excerpt.samples(), chips, ahead), 0, first, count, decisions);
    for (int n = 0; n < count; ++n) {
        d_tracker.pulses().add(n * d_layout.span + decisions.symbols[first + n]);
    }
    d_tracker.learn(d_layout.spectrum());
    return true;
}

} // namespace gr::ppmeq::dsp
