// SPDX-License-Identifier: GPL-3.0-or-later
// The SIMD routines behind dfe_kernel::run().
#pragma once

#include "dsp/dfe/ppm/kernel.h"

namespace gr::ppmeq::dsp
{

//! The most symbols in one call of a stage.
constexpr int max_piece = 128;

//! The parts of a dfe_kernel that the stages work on. Matrices have `stride` floats per row.
struct dfe_view {
    int order, outputs, stride, window, feedback_chips, lags;
    bool whitened;
    float *forward, *feedback, *bias;
    const float *precision, *metric_bias, *targets;
    float *scratch, *squared_error, *scatter;
    int* fed;      //!< takes the symbols that are fed back; the past ones lie before it
    float* errors; //!< takes u - z for each symbol, unless it is null
};

//! Rows of scratch that decide_across_outputs() needs. Unless `grouped`, the first keeps the last
//! outputs.
constexpr int across_outputs_rows = 6;

//! Decides the first `count` symbols of `job`, one after another. If `grouped`, several share each
//! pass over the forward taps.
void decide_across_outputs(const dfe_view& view, const dfe_job& job, int count, bool grouped);

//! The floats of scratch that decide_across_symbols() needs; 0 if it cannot take these sizes.
int across_symbols_scratch(const dfe_view& view, int hop);

//! The same, a vector of symbols at once. It takes no known symbols, and no silence in the past.
void decide_across_symbols(const dfe_view& view, const dfe_job& job, int count);

struct dfe_gains {
    float forward, feedback, bias;
};

//! The mean over `count` windows of their energy.
float mean_window_energy(const float* const* windows, int count, int size);

//! Applies the LMS updates of the `count` symbols that start at view.fed and view.errors.
void update_taps(const dfe_view& view, const float* const* windows, int count, dfe_gains gains);

} // namespace gr::ppmeq::dsp
