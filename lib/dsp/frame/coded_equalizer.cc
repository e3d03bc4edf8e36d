// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/frame/coded_equalizer.h"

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
      d_chips(max_chips)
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
    return d_solver.solve(d_kernel);
}

float coded_equalizer::decide(const planes& samples,
                              pulse_train& pulses,
                              uint8_t* symbols,
                              float* /*metrics*/)
{
    if (d_first) {
        d_kernel.clear_history();
        d_encoder.reset();
    }
    // The header is not a block of this code, so its echo is cancelled ahead of the DFE.
    constellation_job job;
    job.window = d_filter.apply(samples, pulses.chips() + d_beyond, d_first ? &pulses : nullptr);
    job.hop = d_filter.rails() * d_format.chips;
    job.count = pulses.chips() / d_format.chips;
    job.symbols = symbols;
    d_first = false;
    const float squared_error = d_kernel.run(job);

    std::transform(symbols, symbols + job.count * d_format.block_symbols, d_points.begin(),
                   [this](int symbol) { return d_format.points()[symbol]; });
    d_encoder.filter(reinterpret_cast<float*>(d_points.data()), job.count,
                     reinterpret_cast<float*>(d_chips.data()));
    for (int chip = 0; chip < pulses.chips(); ++chip) {
        pulses.add(chip, d_chips[chip]);
    }
    return squared_error;
}

} // namespace gr::ppmeq::dsp
