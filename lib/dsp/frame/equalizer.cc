// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/frame/equalizer.h"

#include "dsp/core/exp_log.h"

#include <numeric>

namespace gr::ppmeq::dsp
{
namespace
{

//! The rows of feedback that reach back `chips`.
int feedback_rows(const alphabet& set, int chips)
{
    return set.is_ppm() ? chips : ceil_div(chips, set.chips) * set.order;
}

int future_symbols(const alphabet& set, int channel_chips)
{
    return ceil_div(2 * channel_chips - 1, set.chips);
}

} // namespace

frame_equalizer::frame_equalizer(const alphabet& set,
                                 const channel_tracker& tracker,
                                 int max_chips,
                                 bool equalize)
    : section_equalizer({set.is_complex ? 2 : 1, tracker, max_chips + tracker.channel_chips()}),
      d_set(set),
      d_equalize(equalize),
      d_kernel(set.order,
               d_filter.rails() * (set.chips + tracker.channel_chips()),
               feedback_rows(set, tracker.channel_chips() - 1)),
      d_solver(d_kernel, future_symbols(set, tracker.channel_chips()) * set.order),
      d_likelihoods(padded(max_chips / set.chips * set.order)),
      d_drawn(max_chips / set.chips)
{
}

bool frame_equalizer::design()
{
    const int order = d_set.order;
    const int window = d_kernel.window();
    const int last = order * (1 + future_symbols(d_set, d_filter.channel_chips()));
    for (int index = -d_kernel.feedback_chips(); index < last; ++index) {
        const int symbol = (index % order + order) % order;
        const int first = (index - symbol) / order * d_set.chips;
        double* response = d_solver.response(index);
        std::fill_n(response, window, 0.0);
        for (const pulse& part : d_set[symbol]) {
            d_filter.add_response({first + part.position, part.value}, response, window);
        }
    }
    for (int column = 0; column < window; ++column) {
        d_filter.noise(column, &d_solver.noise(0, column), window);
    }
    return d_solver.solve(d_kernel);
}

//! The likelihoods of a symbol may have any scale.
void frame_equalizer::draw(const float* likelihoods, pulse_train& pulses)
{
    const int order = d_set.order;
    for (int n = 0; n < pulses.chips() / d_set.chips; ++n, likelihoods += order) {
        const float chosen = uniform() * std::accumulate(likelihoods, likelihoods + order, 0.0F);
        float below = 0;
        int symbol = 0;
        for (int s = 0; s + 1 < order; ++s) {
            below += likelihoods[s];
            symbol += below < chosen ? 1 : 0;
        }
        d_drawn[n] = symbol;
    }
    pulses.add(d_set, d_drawn.data());
}

void frame_equalizer::suppose(const float* probabilities, pulse_train& pulses, uint8_t* likeliest)
{
    draw(probabilities, pulses);
    for (int n = 0; n < pulses.chips() / d_set.chips; ++n, probabilities += d_set.order) {
        likeliest[n] = std::max_element(probabilities, probabilities + d_set.order) - probabilities;
    }
}

float frame_equalizer::decide(const planes& samples, pulse_train& pulses, const stretch_job& job)
{
    // Earlier pulses need not be symbols of this set, so they are cancelled ahead of the DFE.
    const float* window =
        d_filter.apply(samples, pulses.chips() + d_filter.channel_chips(), &pulses);
    const int count = pulses.chips() / d_set.chips;
    d_kernel.clear_history();
    d_kernel.clear_errors();
    d_kernel.run({window, d_filter.rails() * d_set.chips, count, job.symbols, job.soft, job.known});
    if (job.draw) {
        const int order = d_set.order;
        for (int n = 0; n < count; ++n) {
            const float* row = job.soft + n * order;
            std::transform(row, row + order, &d_likelihoods[n * order],
                           [best = row[job.symbols[n]]](float metric) { return metric - best; });
        }
        exponentiate(d_likelihoods.data(), count * order, 0);
        draw(d_likelihoods.data(), pulses);
    } else if (job.known == nullptr) {
        pulses.add(d_set, job.symbols);
    }
    if (!d_equalize) {
        slice(samples, count, job.symbols, job.soft);
    }

    // A linear estimate of a biorthogonal set's one-hot vector has this error even without noise.
    // It does not affect the decisions, so it is not counted.
    const float unseen = d_set.is_biorthogonal() ? 0.5F - 1.0F / d_set.order : 0;
    return std::max(0.0F, d_kernel.squared_error() - unseen * count);
}

void frame_equalizer::slice(const planes& samples, int count, uint8_t* symbols, float* metrics)
{
    const int order = d_set.order;
    const planes& channel = d_filter.channel();
    const int phases = channel.phases();
    const auto chip_energy = [&](int k) {
        return std::norm(channel.sample(k)) + std::norm(channel.sample(k + phases - 1));
    };
    int best = 0;
    for (int k = 0; k + phases <= d_filter.channel_chips() * phases; ++k) {
        best = chip_energy(k) > chip_energy(best) ? k : best;
    }
    for (int n = 0; n < count; ++n) {
        float* row = metrics != nullptr ? metrics + n * order : d_likelihoods.data();
        for (int s = 0; s < order; ++s) {
            row[s] = 0;
            for (const pulse& part : d_set[s]) {
                const int first = (n * d_set.chips + part.position) * phases;
                for (int k = best; k < best + phases; ++k) {
                    row[s] += std::real(std::conj(part.value * channel.sample(k)) *
                                        samples.sample(first + k));
                }
            }
        }
        symbols[n] = std::max_element(row, row + order) - row;
    }
}

} // namespace gr::ppmeq::dsp
