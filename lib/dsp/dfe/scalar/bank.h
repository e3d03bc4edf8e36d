// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/core/running_mse.h"
#include "dsp/dfe/scalar/kernel.h"
#include "dsp/dfe/scalar/prewhitener.h"

namespace gr::ppmeq::dsp::scalar
{

/*!
 * One adaptive scalar DFE, or the parallel ones of Klein's thesis, section 5.2.6.
 *
 * LMS (section 2.5), LTBOMB (F.6 to F.8) and TROMBONE (5.3.1) differ only in the error that they
 * pass back through the correlator.
 *
 * All branches read the same window, and branch p starts from taps moved by p chips, which is the
 * same as moving the symbol boundary. The one nearest to its own decisions gives the output. (The
 * thesis compares the blind cost, which for a Walsh set is the same at every timing.)
 *
 * After that first round only two branches run: the leader, which gives the output, and one
 * challenger. Each round starts the challenger from the leader's taps at another symbol timing,
 * where a false minimum is unstable. When all timings have been tried, it gets a cold start. The
 * bank therefore recovers from noise or a new channel without having to detect a loss of lock.
 *
 * Levels, steps and branches are reviewed every `epoch` symbols.
 */
class bank
{
public:
    static constexpr int epoch = 128;

    //! A cold start sets `sps` taps, from tap number `spike` on, counting from the newest sample.
    bank(const scalar_dfe_options& options, kernel arithmetic, int spike);

    void set_taps(const scalar_dfe_taps& taps);
    scalar_dfe_taps taps() const;
    void set_algorithm(const std::string& name);
    void set_step_size(float step);
    void set_tracking_step_size(std::optional<float> step);
    void set_adapt_after_training(bool adapt) { d_adapt_after_training = adapt; }
    void set_training_sequence(const std::vector<uint8_t>& symbols);
    void start_training();
    void clear_history();
    float mse() const { return d_mse.value(); }

    //! Whether the next symbol is the first from another branch.
    bool switched() const { return d_switched; }
    //! Decides one symbol, and adapts. `metrics` may be null.
    int run(const float* window, float* metrics);

private:
    enum class algorithm { lms, ltbomb, trombone, fixed };
    enum class phase { off, measuring_gain, measuring_quadrature_gain, adapting };

    struct branch {
        filter dfe;
        phase now = phase::off;
        int age = 0;    //!< epochs of adaptation since its cold start
        float step = 0; //!< for this epoch
        float cost = 0; //!< a running mean of the squared error against its decisions
        float error_sum = 0, forward_power_sum = 0;
    };

    static bool is_blind(algorithm a) { return a == algorithm::ltbomb || a == algorithm::trombone; }
    bool is_training() const { return d_training_left > 0; }
    float checked_step(const char* name, float step) const;
    //! Starts a branch from another filter's taps, moved by `chips` towards newer samples.
    void launch(int index, const filter& from, int chips);
    void start_round();
    void start_challenge();
    void set_steps();

    int run_branch(branch& b, const float* window, float power, bool adapt);
    void set_blind_error();
    void update(branch& b, const float* window, float power);
    void feed(prewhitener& whitener, const float* window);

    void begin_epoch();
    void end_epoch();
    void follow_level(float level);
    void set_initial_gain(branch& b, float level) const;
    void review(int index);
    void guard_tracking(float level);
    void choose_leader();

    kernel d_kernel;
    int d_hop; //!< floats in a chip
    bool d_normalized;
    bool d_adapt_after_training;
    int d_round; //!< epochs of acquisition
    algorithm d_algorithm = algorithm::fixed;
    float d_step = 0;
    std::optional<float> d_tracking_step;
    std::optional<prewhitener> d_prewhitener;

    std::vector<uint8_t> d_training;
    int d_training_left = 0;
    bool d_awaits_training = false;

    filter d_start;
    std::vector<branch> d_branches;
    int d_leader = 0;
    int d_challenges = 0; //!< 0 in the first round, when all branches run
    int d_round_left = 0;
    bool d_switched = false;

    //! Taps that were designed or trained fit the signal's level, and are worth going back to.
    bool d_anchored = false;
    filter d_trusted;
    float d_trusted_mse = 0;

    int d_epochs = 0; //!< up to the prewhitener's steady state, within which it wraps
    double d_power_sum = 0;
    float d_power = 0; //!< of the regressors in the last epoch, for each tap
    float d_level = 0; //!< the same, when the taps were last known to fit it
    running_mse d_mse;

    std::vector<float> d_outputs, d_error;
    floats d_gradient, d_whitened;
};

} // namespace gr::ppmeq::dsp::scalar
