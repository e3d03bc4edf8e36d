// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

namespace gr::ppmeq::dsp
{

/*!
 * Finds the slow level under a packet of light: AC coupling that settles, or a lamp's flicker.
 *
 * Every symbol of PPM has one pulse, so the mean m of its samples hardly depends on the data, and
 * its changes are those of the baseline b. Whittaker's smoother minimises
 *
 *     |m - b|^2 + lambda |second differences of b|^2,
 *
 * and generalised cross-validation chooses lambda. Unlike a high-pass filter it looks only inside
 * the packet, so it has no transient at either end.
 */
class baseline_fit
{
public:
    //! b for these means. Lambda is chosen on the first `trusted`, which are three or more.
    const std::vector<double>& smooth(const std::vector<double>& means, int trusted);

private:
    void solve(const std::vector<double>& means, int n, double lambda);

    std::vector<double> d_level;
    std::vector<double> d_near; //!< the two diagonals of the Cholesky factor
    std::vector<double> d_far;
};

} // namespace gr::ppmeq::dsp
