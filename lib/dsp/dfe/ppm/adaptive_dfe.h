// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/dfe/ppm/kernel.h"
#include "dsp/dfe/ppm/rls.h"

#include <gnuradio/ppmeq/dfe_types.h>

namespace gr::ppmeq::dsp
{

/*!
 * Decides when, and how fast, a dfe_kernel learns.
 *
 * Symbols are counted off in epochs. At the end of each, the errors update the covariance behind
 * the whitened decision, and the taps are kept as trusted or, if they overflowed, given up. NLMS
 * is guarded further, so that whatever lies between bursts does no lasting harm: an epoch of
 * decisions with a large error is undone, and training that finds the taps worse than none starts
 * from none. LMS is the plain algorithm of Klein and Duhamel's equation 28. RLS undoes
 * epochs as NLMS does, and starts every training from no taps.
 */
class adaptive_dfe
{
public:
    adaptive_dfe(const block_dfe_options& options, int window);

    const dfe_kernel& kernel() const { return d_kernel; }
    dfe_state state() const;
    //! The mean of |z - u|^2 over the last whole epoch.
    float mse() const { return d_mse; }
    //! The sum of |z - u|^2 over every symbol so far.
    double total_squared_error() const { return d_total_squared_error + d_kernel.squared_error(); }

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
    int d_epoch_left = 0;
    int d_epoch_done = 0;
    bool d_on_probation = false;
    float d_mse = 0;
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
