// SPDX-License-Identifier: GPL-3.0-or-later
// The SIMD routines behind dfe_kernel::run().
#pragma once

#include "dsp/core/aligned.h"

#include <cstdint>

namespace gr::ppmeq::dsp
{

//! The most symbols in one call of a stage.
constexpr int max_piece = 128;
constexpr int max_update_period = 32;
//! The LMS update keeps the scatter of the errors for no more outputs than this.
constexpr int max_scatter_outputs = 32;

//! One call of dfe_kernel::run().
struct dfe_job {
    const float* window = nullptr; //!< of the first symbol; finite values only
    int hop = 0;                   //!< floats from one symbol's window to the next
    int count = 0;                 //!< symbols
    uint8_t* symbols = nullptr;
    float* metrics = nullptr;       //!< optional: `order` floats per symbol
    const uint8_t* known = nullptr; //!< optional: training symbols, used in place of decisions
    float step = 0;                 //!< 0 leaves the taps as they are
    bool normalized = false;        //!< NLMS
    int update_period = 0;          //!< symbols whose updates are applied together; 0 to choose

    //! Leaves the first `done` symbols behind.
    void advance(int done, int order)
    {
        window += static_cast<ptrdiff_t>(done) * hop;
        count -= done;
        symbols += done;
        metrics = metrics != nullptr ? metrics + static_cast<ptrdiff_t>(done) * order : nullptr;
        known = known != nullptr ? known + done : nullptr;
    }
};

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
