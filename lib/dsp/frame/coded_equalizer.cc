// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/frame/coded_equalizer.h"

#include "dsp/core/exp_log.h"

#include <algorithm>

namespace gr::ppmeq::dsp
{

coded_equalizer::coded_equalizer(const coded_format& format,
                                 const channel_tracker& tracker,
                                 int max_chips)
    : section_equalizer({format.is_complex ? 2 : 1, tracker,
                         max_chips + format.memory * format.chips + tracker.channel_chips()}),
      d_format(format),
      d_beyond(format.memory * format.chips + tracker.channel_chips()),
      d_kernel(d_filter.rails() * (format.chips + d_beyond),
               format.block_symbols,
               ceil_div(d_beyond - 1, format.chips),
               format.points()),
      d_solver(d_kernel, ceil_div(d_beyond + tracker.channel_chips() - 1, format.chips)),
      d_response(d_kernel.window() +
                 (d_kernel.lags() + d_solver.future_blocks()) * d_filter.rails() * format.chips),
      d_encoder(format.matrix(), 2),
      d_points(max_chips),
      d_chips(max_chips),
      d_soft_scale(d_kernel.outputs()),
      d_outputs(padded(2 * max_chips) + max_lanes),
      d_drawn(max_chips)
{
}

bool coded_equalizer::design()
{
    const polynomial_matrix& code = d_format.matrix();
    const int window = d_kernel.window();
    const int span = (code.order() + 1) * code.rows;
    const int hop = d_filter.rails() * code.rows;
    const int future = d_solver.future_blocks();
    for (int output = 0; output < d_kernel.outputs(); ++output) {
        // Every block has the same response; the window sees a different part of it for each.
        const int column = output / d_kernel.rails();
        const bool quadrature = output % d_kernel.rails() == 1;
        std::fill(d_response.begin(), d_response.end(), 0.0);
        for (int chip = 0; chip < span; ++chip) {
            const std::complex<float> value = code.coefficients[chip * code.columns + column];
            if (value != 0.0F) {
                d_filter.add_response(
                    {future * code.rows + chip,
                     quadrature ? std::complex<float>(-value.imag(), value.real()) : value},
                    d_response.data(), d_response.size());
            }
        }
        for (int block = -d_kernel.lags(); block <= future; ++block) {
            std::copy_n(&d_response[(future - block) * hop], window,
                        d_solver.response(block, output));
        }
    }
    for (int column = 0; column < window; ++column) {
        d_filter.noise(column, &d_solver.noise(0, column), window);
    }
    if (!d_solver.solve(d_kernel)) {
        return false;
    }
    // An MMSE output is g x plus an error of variance g (1 - g) a^2, where x is a or -a.
    const double amplitude = 1 / std::sqrt(d_kernel.rails());
    for (int output = 0; output < d_kernel.outputs(); ++output) {
        const double* response = d_solver.response(0, output);
        double gain = 0;
        for (int i = 0; i < window; ++i) {
            gain += d_kernel.forward(output, i) * response[i];
        }
        d_soft_scale[output] = 2 / (amplitude * std::max(1 - gain, 1e-5));
    }
    return true;
}

void coded_equalizer::restart()
{
    d_kernel.clear_history();
    d_encoder.reset();
    d_first = true;
}

void coded_equalizer::add_pulses(const uint8_t* symbols, pulse_train& pulses)
{
    const int blocks = pulses.chips() / d_format.chips;
    std::transform(symbols, symbols + blocks * d_format.block_symbols, d_points.begin(),
                   [this](int symbol) { return d_format.points()[symbol]; });
    d_encoder.filter(reinterpret_cast<float*>(d_points.data()), blocks,
                     reinterpret_cast<float*>(d_chips.data()));
    for (int chip = 0; chip < pulses.chips(); ++chip) {
        pulses.add(chip, d_chips[chip]);
    }
}

//! Sets d_drawn to `count` decisions, with each bit inverted as often as it is wrong.
void coded_equalizer::draw(const stretch_job& job, int count)
{
    const int bits = d_kernel.rails();
    std::transform(job.soft, job.soft + count * bits, d_outputs.begin(),
                   [](float ratio) { return -std::abs(ratio); });
    exponentiate(d_outputs.data(), count * bits, 0);
    for (int n = 0; n < count; ++n) {
        int wrong = 0;
        for (int bit = 0; bit < bits; ++bit) {
            const float odds = d_outputs[n * bits + bit];
            wrong = 2 * wrong + (uniform() * (1 + odds) < odds ? 1 : 0);
        }
        d_drawn[n] = job.symbols[n] ^ wrong;
    }
}

void coded_equalizer::suppose(const float* probabilities, pulse_train& pulses, uint8_t* likeliest)
{
    for (int n = 0; n < pulses.chips() / d_format.chips * d_format.block_symbols; ++n) {
        d_drawn[n] = likeliest[n] = 0;
        for (int bit = 0; bit < d_kernel.rails(); ++bit, ++probabilities) {
            d_drawn[n] = 2 * d_drawn[n] + (uniform() < *probabilities ? 1 : 0);
            likeliest[n] = 2 * likeliest[n] + (0.5F < *probabilities ? 1 : 0);
        }
    }
    add_pulses(d_drawn.data(), pulses);
}

float coded_equalizer::decide(const planes& samples, pulse_train& pulses, const stretch_job& job)
{
    // The header is not a block of this code, so its echo is cancelled ahead of the DFE.
    constellation_job blocks;
    blocks.window = d_filter.apply(samples, pulses.chips() + d_beyond, d_first ? &pulses : nullptr);
    blocks.hop = d_filter.rails() * d_format.chips;
    blocks.count = pulses.chips() / d_format.chips;
    blocks.symbols = job.symbols;
    blocks.soft = job.soft != nullptr ? d_outputs.data() : nullptr;
    blocks.known = job.known;
    d_first = false;
    const float squared_error = d_kernel.run(blocks);

    const int outputs = d_kernel.outputs();
    const int swap = d_kernel.rails() - 1; // Q is the first bit, and the second output
    for (int n = 0; job.soft != nullptr && n < blocks.count; ++n) {
        for (int output = 0; output < outputs; ++output) {
            job.soft[n * outputs + (output ^ swap)] =
                d_soft_scale[output] * d_outputs[n * outputs + output];
        }
    }
    if (job.draw) {
        draw(job, blocks.count * d_format.block_symbols);
    }
    if (job.known == nullptr) {
        add_pulses(job.draw ? d_drawn.data() : job.symbols, pulses);
    }
    return squared_error;
}

} // namespace gr::ppmeq::dsp
