// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/dfe/ppm/kernel.h"

namespace gr::ppmeq::dsp
{

/*!
 * Recursive least squares for the taps of a dfe_kernel.
 *
 * The inputs u are the window, the symbols fed back and a constant. All outputs share their
 * correlation A <- lambda A + u u^T, and each symbol moves the taps by A^-1 u times the error.
 *
 * A is singular: one-hot symbols sum to the constant, and a window without noise may not fill its
 * space. The usual recursion on A^-1 would grow without bound there. So A itself is kept, as
 * L D L^T in double precision, with a floor under D that follows the input's level. It stays
 * positive definite, and the floor slows adaptation without biasing the taps.
 */
class dfe_rls
{
public:
    static constexpr int max_inputs = 2048;

    explicit dfe_rls(const dfe_kernel& kernel);

    //! Forgets every symbol seen.
    void reset();
    //! As reset(), for taps that are good: decisions leave them alone until A is well known.
    void reset_around_taps();

    /*!
     * Decides and adapts, whatever job.step is. Each error enters the kernel's scatter with a
     * weight, added to `weight`, that is small while the taps rest on few symbols.
     */
    void run(dfe_kernel& kernel, const dfe_job& job, double forgetting_factor, double& weight);

private:
    //! Tracks the input level. Returns false for silence, during which A must not decay.
    bool follow_level(bool training);
    //! Takes d_input into L and D, and leaves A^-1 u in d_gain. Returns 1 - u^T A^-1 u.
    double absorb(double forgetting_factor);
    //! What the regularisation of an input is relative to.
    double scale(int input) const { return input < d_window ? d_energy : 1; }

    int d_window;
    int d_size;
    int d_last_symbol = 0;
    int d_repeats = 0;
    int d_hold = 0;               //!< symbols until decisions move the taps
    double d_energy = 0;          //!< the running mean of the window's; 0 until a symbol is seen
    std::vector<double> d_lower;  //!< L below its diagonal, column by column
    std::vector<double> d_pivots; //!< D
    std::vector<double> d_input;
    std::vector<double> d_gain;
};

} // namespace gr::ppmeq::dsp
