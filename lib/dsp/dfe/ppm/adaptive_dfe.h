// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/core/running_mse.h"
#include "dsp/dfe/ppm/kernel.h"
#include "dsp/dfe/ppm/rls.h"

#include <gnuradio/ppmeq/dfe_types.h>

namespace gr::ppmeq::dsp
{

/*!
 * Controls when, and how fast, a dfe_kernel adapts.
 *
 * The symbols are divided into epochs. At the end of each, the errors update the covariance that
 * the whitened decision uses, and the taps are saved as the trusted ones. If the taps have
 * overflowed, the last trusted ones are restored instead.
 *
 * Normalized LMS (NLMS) has two more guards, so that noise between bursts does no lasting harm. An
 * epoch of decision-directed updates is undone if its error was large. And if the first symbols of
 * training (the probation) show that the taps are worse than zeros, they are reset to zero.
 * Recursive least squares (RLS) undoes epochs in the same way, and starts every training from
 * zero. Plain LMS, taps += step * input * (u - z)^T (Klein and Duhamel, eq. 28), has neither guard.
 */
class adaptive_dfe
{
public:
    adaptive_dfe(const block_dfe_options& options, int window);

    const dfe_kernel& kernel() const { return d_kernel; }
    dfe_state state() const;
    //! The mean of |z - u|^2 over the last whole epoch.
    float mse() const { return d_mse.value(); }
    //! The sum of |z - u|^2 over every symbol so far.
    double total_squared_error() const { return d_total_squared_error + d_mse.sum(); }

    void set_weights(dfe_weights weights);
    //! A first guess that suits unit pulses. It is scaled to the input, or dropped by training.
    void set_unscaled_weights(const dfe_weights& weights, float unit_window_energy);

    void set_step_size(float step);
    void set_tracking_step_size(std::optional<float> step);
    void set_forgetting_factor(std::optional<double> factor);
    void set_adapt_after_training(bool adapt) { d_adapt_after_training = adapt; }
    //! Takes effect at the next start_training(), and ends training under way.
    void set_training_sequence(const std::vector<uint8_t>& symbols);
    void start_training();
    void clear_history() { d_kernel.clear_history(); }
    void push_history(int symbol) { d_kernel.push_history(symbol); }

    //! Runs a job, which needs no step or known symbols. `states` may be null.
    void run(dfe_job rest, uint16_t* states);

private:
    enum class algorithm { nlms, lms, rls, fixed };

    //! What must be undone together with the taps.
    struct rls_states {
        dfe_rls now, trusted;
    };

    float step() const;
    bool guarded() const { return d_algorithm == algorithm::nlms || d_algorithm == algorithm::rls; }
    //! The epoch's MSE, without the errors that RLS made while it had seen too few symbols.
    float settled_mse() const;
    void begin_epoch(int length);
    void end_epoch(dfe_state state);
    void scale_to_input();
    void learn_covariance(float weight);
    void forget();
    void trust();
    void fall_back();

    dfe_kernel d_kernel;
    algorithm d_algorithm;
    bool d_whitened;
    bool d_adapt_after_training;
    float d_step = 0;
    std::optional<float> d_tracking_step;
    std::vector<uint8_t> d_training;
    int d_training_left = 0;
    bool d_awaits_training = false;

    int d_update_period;
    int d_epoch;
    bool d_on_probation = false;
    running_mse d_mse;
    double d_total_squared_error = 0;

    float d_unit_window_energy = 0; //!< nonzero until the weights are scaled
    double d_input_energy = 0;
    bool d_is_guess = false;

    dfe_weights d_trusted;
    float d_trusted_energy = 0;
    float d_trusted_mse = 0;
    std::vector<float> d_covariance;

    std::optional<rls_states> d_rls;
    double d_forgetting_factor = 1;
    double d_rls_weight = 0; //!< of the errors in the kernel's scatter
};

} // namespace gr::ppmeq::dsp
