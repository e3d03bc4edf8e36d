// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/dfe/ppm/stages.h"

#include <vector>

namespace gr::ppmeq::dsp
{

//! The coefficients of a dfe_kernel. Matrices go row by row, with one column per output.
struct dfe_weights {
    std::vector<float> forward;  //!< a row for each float of the window, in memory order
    std::vector<float> feedback; //!< a row for each past chip, newest first
    std::vector<float> bias;
    std::vector<float> error_covariance; //!< of the outputs; empty: the largest output wins
};

/*!
 * The block DFE of Klein and Duhamel, "Decision-Feedback Equalization for Pulse-Position
 * Modulation", equations 6 and 28, with U^T folded into the taps:
 *
 *     z = F^T window + (one row of G for each past symbol) + bias.
 *
 * z estimates u_s = e_s - 1/M. The filter is real: interleaved I and Q are a window twice as long.
 * With E the covariance of z - u_s and Q its pseudo-inverse, the decision takes the largest
 *
 *     metric_s = (Q z)_s - Q_ss / 2,
 *
 * which is the log-likelihood of s up to a constant. Without E, metric = z.
 *
 * Any set of M waveforms runs this way: a "chip" is then an element of the selection vector. An
 * antipodal kernel is that of Klein's thesis, section 3.3.1, for a biorthogonal set. It has M/2
 * outputs; u_s = e_s and u_(s + M/2) = -e_s, and these are also what is fed back.
 */
class dfe_kernel
{
public:
    dfe_kernel(int order, int window, int feedback_chips, bool antipodal = false);

    int order() const { return d_order; }
    int outputs() const { return d_outputs; }
    bool antipodal() const { return d_outputs < d_order; }
    int window() const { return d_window; }
    int feedback_chips() const { return d_feedback_chips; }

    //! Sizes must match the kernel's. Throws, changing nothing, on a bad covariance.
    void set_weights(const dfe_weights& weights);
    void get_weights(dfe_weights& weights) const;
    //! False, and no change, if it is no covariance.
    bool set_error_covariance(const std::vector<float>& covariance);
    float forward_tap(int row, int symbol) const { return d_forward[row * d_stride + symbol]; }

    //! Makes the past silent.
    void clear_history();
    //! Records a pulse in chip `symbol` of the symbol before the next one decided.
    void push_history(int symbol);

    //! Decides, and adapts if job.step > 0. Cutting a job in two changes no bit of the result.
    void run(dfe_job job);

    //! What the next symbol's taps multiply: the window, the past chips newest first, and 1.
    void get_inputs(const float* window, double* inputs) const;
    /*!
     * For an update made outside run(), after a job with an update_period of 1. With e the error of
     * its last outputs against `symbol`, adds gains[i] e to the taps of input i, and weight e e^T
     * to the scatter.
     */
    void correct(int symbol, const double* gains, float weight);

    //! The sum of |z - u|^2 since clear_errors(), u being the symbol fed back.
    float squared_error() const;
    //! An entry of the sum of (z - u)(z - u)^T over the adapting jobs since clear_errors().
    float error_scatter(int row, int column) const { return d_scatter[row * d_stride + column]; }
    void clear_errors();

    //! The running mean of the window's energy, by which NLMS divides its step.
    float window_energy() const { return d_energy; }
    void set_window_energy(float energy) { d_energy = energy; }

private:
    //! Where the row for a past chip (0 is the newest) starts in d_feedback.
    int feedback_row(int chip) const;
    //! Makes the rows of negative symbols the negatives of their opposites' rows.
    void mirror_feedback();
    dfe_view view();
    //! How many symbols share the next update. In a job with no step, 1 asks for one at a time.
    int update_period(const dfe_job& job) const;
    //! Decides the start of `job`, as much as one stage can take, and returns how many symbols.
    int decide(const dfe_job& job, int period);
    void update(const dfe_job& job, const float* const* windows);
    //! Moves the waiting symbols into the past, once their updates are applied or dropped.
    void retire();

    int d_order;
    int d_outputs;
    int d_stride; //!< outputs, rounded up to whole vectors
    int d_window;
    int d_feedback_chips;
    int d_lags; //!< past symbols that reach the feedback filter
    floats d_forward;
    floats d_feedback; //!< order + 1 rows per lag: one for each symbol, then zeros for silence
    floats d_bias;
    floats d_precision;
    floats d_metric_bias;
    floats d_targets;
    floats d_scratch;
    floats d_across_symbols_scratch;
    floats d_squared_error; //!< a sum for each output, then one for each lane
    floats d_scatter;
    std::vector<float> d_error_covariance;
    std::vector<int> d_fed; //!< oldest first: d_lags past symbols, then those that wait
    float d_energy = 0;

    // The symbols whose updates are still to be applied.
    int d_waiting = 0;
    floats d_errors;
    floats d_windows;
};

} // namespace gr::ppmeq::dsp
