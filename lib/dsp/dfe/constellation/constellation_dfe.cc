// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/dfe/constellation/constellation_dfe.h"

#include "dsp/core/checks.h"
#include "dsp/dfe/constellation/taps.h"

#include <algorithm>

namespace gr::ppmeq::dsp
{
namespace
{

constexpr int mse_epoch = 1024; // symbols

sample_window::shape window_shape(const constellation_dfe_taps& taps, int rails)
{
    return {rails, check_range("samples_per_block", taps.samples_per_block, 1, 8192),
            check_range("delay", taps.delay, 0, 256),
            check_range("num_taps_forward", taps.num_taps_forward, 1, 8192)};
}

} // namespace

constellation_dfe::constellation_dfe(const constellation_dfe_taps& taps,
                                     const constellation_dfe_options& options,
                                     int rails)
    : stream_dfe(window_shape(taps, rails), taps.symbols_per_block, rails),
      d_sizes{taps.samples_per_block,
              taps.symbols_per_block,
              taps.num_taps_forward,
              taps.num_blocks_feedback,
              taps.delay,
              {},
              {},
              {}},
      d_kernel(taps.num_taps_forward * rails,
               taps.symbols_per_block,
               taps.num_blocks_feedback,
               options.points),
      d_tracks(options.adapt_after_training),
      d_trains_at_start(options.training_start_tag.empty())
{
    set_taps(taps);
    set_algorithm(options.algorithm);
    set_step_size(options.step_size);
    set_tracking_step_size(options.tracking_step_size);
    set_training_sequence(options.training_sequence);
    d_mse.begin_epoch(mse_epoch);
    restart();
}

void constellation_dfe::set_taps(const constellation_dfe_taps& taps)
{
    const auto& own = d_sizes;
    if (taps.samples_per_block != own.samples_per_block ||
        taps.symbols_per_block != own.symbols_per_block ||
        taps.num_taps_forward != own.num_taps_forward ||
        taps.num_blocks_feedback != own.num_blocks_feedback || taps.delay != own.delay) {
        refuse("taps must have the block's sizes: ", own.symbols_per_block, " symbols in ",
               own.samples_per_block, " samples, ", own.num_taps_forward, " forward taps, ",
               own.num_blocks_feedback, " blocks of feedback and delay ", own.delay);
    }
    load_taps(d_kernel, taps, rails());
}

constellation_dfe_taps constellation_dfe::taps()
{
    constellation_dfe_taps taps = d_sizes;
    read_taps(d_kernel, taps, rails());
    return taps;
}

void constellation_dfe::set_algorithm(const std::string& algorithm)
{
    // This DFE has no plain LMS: "lms" is another name for "nlms".
    d_adapts = check_choice("algorithm", algorithm, {"fixed", "nlms", "lms"}) > 0;
}

void constellation_dfe::set_step_size(float step_size)
{
    d_step = check_range("step_size", step_size, 0, 1);
}

void constellation_dfe::set_tracking_step_size(float step_size)
{
    d_tracking_step = check_range("tracking_step_size", step_size, 0, 1);
}

void constellation_dfe::set_training_sequence(const std::vector<uint8_t>& symbols)
{
    if (symbols.size() % symbols_per_step() != 0) {
        refuse("training_sequence must be whole blocks of ", symbols_per_step(), " symbols, not ",
               symbols.size());
    }
    for (const int symbol : symbols) {
        check_range("each symbol of training_sequence", symbol, 0, d_kernel.order() - 1);
    }
    d_next_training = symbols;
    d_training.reserve(symbols.size());
}

void constellation_dfe::start_training()
{
    d_training = d_next_training;
    d_trained = 0;
}

int constellation_dfe::run(int steps, uint8_t* symbols, float* soft)
{
    const int size = symbols_per_step();
    for (int done = 0; done < steps;) {
        const int known = (d_training.size() - d_trained) / size;
        constellation_job job;
        job.window = window(d_sizes.num_taps_forward);
        job.hop = samples_per_step() * rails();
        job.count =
            std::min({steps - done, ceil_div(d_mse.remaining(), size), known > 0 ? known : steps});
        job.symbols = symbols + done * size;
        job.soft = soft != nullptr ? soft + done * d_kernel.outputs() : nullptr;
        if (known > 0) {
            job.known = &d_training[d_trained];
            job.step = d_adapts ? d_step : 0;
            d_trained += static_cast<size_t>(job.count) * size;
        } else {
            job.step = d_adapts && d_tracks ? d_tracking_step : 0;
        }
        d_mse.update(job.count * size, d_mse.sum() + d_kernel.run(job));
        if (d_mse.remaining() <= 0) {
            d_mse.end_epoch();
            d_mse.begin_epoch(mse_epoch);
        }
        advance(job.count);
        done += job.count;
    }
    // Real outputs in a complex stream are spread out in place, from the end.
    for (int i = steps * size - 1; soft != nullptr && d_kernel.rails() < rails() && i >= 0; --i) {
        soft[2 * i] = soft[i];
        soft[2 * i + 1] = 0;
    }
    return steps;
}

void constellation_dfe::restart()
{
    clear();
    d_kernel.clear_history();
    d_trained = d_training.size();
    if (d_trains_at_start) {
        start_training();
    }
}

} // namespace gr::ppmeq::dsp
