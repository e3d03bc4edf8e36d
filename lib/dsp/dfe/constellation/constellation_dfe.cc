// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/dfe/constellation/constellation_dfe.h"

#include "dsp/core/checks.h"
#include "dsp/core/vector_ops.h"
#include "dsp/dfe/constellation/taps.h"

#include <algorithm>
#include <cmath>

namespace gr::ppmeq::dsp
{
namespace
{

constexpr float mse_memory = 1024; // symbols

constellation_dfe_taps sizes_of(const constellation_dfe_taps& taps)
{
    constellation_dfe_taps sizes;
    sizes.samples_per_block = check_range("samples_per_block", taps.samples_per_block, 1, 8192);
    sizes.symbols_per_block = taps.symbols_per_block;
    sizes.num_taps_forward = check_range("num_taps_forward", taps.num_taps_forward, 1, 8192);
    sizes.num_blocks_feedback = taps.num_blocks_feedback;
    sizes.delay = check_range("delay", taps.delay, 0, 256);
    return sizes;
}

} // namespace

constellation_dfe::constellation_dfe(const constellation_dfe_taps& taps,
                                     const constellation_dfe_options& options,
                                     int rails)
    : d_sizes(sizes_of(taps)),
      d_rails(rails),
      d_kernel(taps.num_taps_forward * rails,
               taps.symbols_per_block,
               taps.num_blocks_feedback,
               options.points),
      d_tracks(options.adapt_after_training),
      d_trains_at_start(options.training_start_tag.empty()),
      d_capacity(2 * (taps.num_taps_forward + lookahead() + least_room)),
      d_buffer(static_cast<size_t>(d_capacity + lookahead()) * rails)
{
    set_taps(taps);
    set_algorithm(options.algorithm);
    set_step_size(options.step_size);
    set_tracking_step_size(options.tracking_step_size);
    set_training_sequence(options.training_sequence);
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
    load_taps(d_kernel, taps, d_rails);
}

constellation_dfe_taps constellation_dfe::taps()
{
    constellation_dfe_taps taps = d_sizes;
    read_taps(d_kernel, taps, d_rails);
    return taps;
}

void constellation_dfe::set_algorithm(const std::string& algorithm)
{
    d_adapts = check_choice("algorithm", algorithm, {"fixed", "lms"}) == 1;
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
    if (symbols.size() % symbols_per_block() != 0) {
        refuse("training_sequence must be whole blocks of ", symbols_per_block(), " symbols, not ",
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

int constellation_dfe::push(const float* samples, size_t count)
{
    const int64_t needed = d_position - d_sizes.num_taps_forward;
    if (d_pushed - d_first > d_capacity / 2 && needed > d_first) {
        std::copy(at(needed), at(d_pushed), d_buffer.data());
        d_first = needed;
    }
    const int taken = std::min<size_t>(count, d_capacity - (d_pushed - d_first));
    copy_sanitized(at(d_pushed), samples, static_cast<size_t>(taken) * d_rails);
    d_pushed += taken;
    return taken;
}

int constellation_dfe::ready() const
{
    const int64_t spare = d_pushed - d_position - (d_finishing ? samples_per_block() : lookahead());
    return spare < 0 ? 0 : spare / samples_per_block() + 1;
}

void constellation_dfe::run(int count, uint8_t* symbols, float* soft)
{
    const int size = symbols_per_block();
    const int known = std::min<size_t>(count, (d_training.size() - d_trained) / size);
    constellation_job job;
    job.symbols = symbols;
    job.soft = soft;
    if (known > 0) {
        job.count = known;
        job.known = &d_training[d_trained];
        job.step = d_adapts ? d_step : 0;
        run_job(job);
        d_trained += static_cast<size_t>(known) * size;
    }
    if (count > known) {
        job.count = count - known;
        job.symbols += known * size;
        job.soft = soft != nullptr ? soft + known * d_kernel.outputs() : nullptr;
        job.known = nullptr;
        job.step = d_adapts && d_tracks ? d_tracking_step : 0;
        run_job(job);
    }
    // Real outputs in a complex stream are spread out in place, from the end.
    for (int i = count * size - 1; soft != nullptr && d_kernel.rails() < d_rails && i >= 0; --i) {
        soft[2 * i] = soft[i];
        soft[2 * i + 1] = 0;
    }
}

void constellation_dfe::run_job(constellation_job job)
{
    job.window = at(d_position + lookahead() - d_sizes.num_taps_forward);
    job.hop = samples_per_block() * d_rails;
    const float symbols = job.count * symbols_per_block();
    const float error = d_kernel.run(job) / symbols;
    d_position += job.count * samples_per_block();

    const float share = -std::expm1(-symbols / mse_memory);
    if (std::isfinite(error)) {
        d_error += share * (error - d_error);
        d_weight += share * (1 - d_weight);
    }
}

void constellation_dfe::finish()
{
    std::fill_n(at(d_pushed), lookahead() * d_rails, 0.0F);
    d_finishing = true;
}

void constellation_dfe::restart()
{
    d_first = d_pushed - d_sizes.num_taps_forward;
    std::fill_n(d_buffer.begin(), d_kernel.window(), 0.0F);
    d_position = d_pushed;
    d_finishing = false;
    d_kernel.clear_history();
    d_trained = d_training.size();
    if (d_trains_at_start) {
        start_training();
    }
}

} // namespace gr::ppmeq::dsp
