// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/blind/acquiring_dfe.h"

#include "dsp/core/checks.h"

namespace gr::ppmeq::dsp
{

acquiring_dfe::acquiring_dfe(acquiring_dfe_solver solver, const acquiring_dfe_options& options)
    : d_solver(std::move(solver)), d_options(options)
{
    check_range("num_blocks", options.num_blocks, 1, 100000);
    check_range("samples_per_block", options.samples_per_block, 1, 1024);
    check_range("symbols_per_block", options.symbols_per_block, 1, 1024);
    check_range("the number of points", options.points.size(), 2, max_order);
    check_range("max_mse", options.max_mse, 0, 1e30);
    set_tracking_step_size(options.tracking_step_size);
    if (!d_solver) {
        refuse("solver must be a function");
    }
}

void acquiring_dfe::set_tracking_step_size(float step_size)
{
    d_options.tracking_step_size = check_range("tracking_step_size", step_size, 0, 1);
    if (d_dfe) {
        d_dfe->set_tracking_step_size(step_size);
    }
}

void acquiring_dfe::decide(const samples& segment, bool end, std::vector<uint8_t>& symbols)
{
    const size_t due = d_owed + blocks(segment) * d_options.symbols_per_block;
    d_decided.clear();
    d_soft.clear();
    if (d_dfe) {
        run(segment, end);
    }
    bool locked = fits();
    if (!locked) {
        std::vector<uint8_t> doubtful = d_decided; // right up to where the lock was lost
        locked = acquire(segment, end);
        if (!locked) {
            d_dfe.reset();
            d_decided = std::move(doubtful);
            d_decided.resize(due);
        }
    }
    d_owed = due - d_decided.size();
    symbols.insert(symbols.end(), d_decided.begin(), d_decided.end());
    // The end of a stream is often silence, or too short to judge, and says nothing of the lock.
    d_locked = locked || (end && d_locked);
    d_previous = segment;
    if (end) {
        d_dfe.reset();
        d_previous.clear();
    }
}

bool acquiring_dfe::acquire(const samples& segment, bool end)
{
    const auto taps = d_solver(segment.data(), blocks(segment) * d_options.samples_per_block);
    if (!taps) {
        return false;
    }
    if (taps->samples_per_block != d_options.samples_per_block ||
        taps->symbols_per_block != d_options.symbols_per_block ||
        taps->delay > d_options.num_blocks) {
        refuse("the solver's taps must have the block's sizes, and a delay of at most num_blocks");
    }
    constellation_dfe_options options;
    options.points = d_options.points;
    options.algorithm = "nlms";
    options.tracking_step_size = d_options.tracking_step_size;
    options.adapt_after_training = false; // the last segment may be of another channel
    d_dfe = std::make_unique<constellation_dfe>(*taps, options, 2);

    d_decided.clear();
    d_soft.clear();
    run(d_previous, false);
    d_dfe->set_adapt_after_training(true);
    run(segment, end);

    const auto given =
        static_cast<ptrdiff_t>(blocks(d_previous) * d_options.symbols_per_block - d_owed);
    d_decided.erase(d_decided.begin(), d_decided.begin() + given);
    d_soft.erase(d_soft.begin(), d_soft.begin() + given);
    return fits();
}

void acquiring_dfe::run(const samples& segment, bool end)
{
    d_dfe->equalize(reinterpret_cast<const float*>(segment.data()),
                    blocks(segment) * d_options.samples_per_block, end, d_decided, &d_soft);
}

bool acquiring_dfe::fits() const
{
    float error = 0;
    for (size_t i = 0; i < d_decided.size(); ++i) {
        const std::complex<float> miss = d_soft[i] - d_options.points[d_decided[i]];
        error += miss.real() * miss.real() + miss.imag() * miss.imag();
    }
    return error < d_options.max_mse * static_cast<float>(d_decided.size()); // false for NaN
}

} // namespace gr::ppmeq::dsp
