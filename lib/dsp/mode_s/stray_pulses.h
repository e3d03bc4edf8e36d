// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/mode_s/carrier.h"

namespace gr::ppmeq::dsp::mode_s
{

/*!
 * Decides the bits of a burst that another transponder's pulses have hit, as a Mode A/C reply does.
 *
 * Such a pulse seldom hits both chips of a bit, and either chip alone tells the bit. A linear
 * equalizer cannot use that. Here the residual r of each sample costs
 *
 *     (nu + 1) log(1 + |r|^2 / (nu sigma^2)),
 *
 * as for Student's t distribution, so a sample that fits neither value of a bit has little say.
 * Each bit in turn takes the value that costs less, and the difference is its reliability.
 */
class stray_pulses
{
public:
    //! `independent_share`: the noise bandwidth over the grid's rate.
    explicit stray_pulses(float independent_share) : d_independent_share(independent_share) {}

    //! Keeps a normalized burst, and limits it to the size that its own pulses can have.
    void limit(burst& samples);
    //! Takes a fit to the limited or cleaned `samples`. True if some of the kept ones stand out.
    bool measure(const burst& samples, const carrier& locked, const channel& fitted);
    //! Improves the decisions that were fitted. True if any has changed.
    bool decide(const channel& fitted, symbols& decided, float* reliabilities);
    //! Gives the kept burst, with the samples that stand out drawn towards the fit.
    void clean(burst& samples, const carrier& locked) const;
    const burst& kept() const { return d_kept; }

private:
    float d_independent_share;
    burst d_kept{};
    burst d_residual{}; //!< of the kept samples, at baseband
    float d_variance = 0;
};

} // namespace gr::ppmeq::dsp::mode_s
