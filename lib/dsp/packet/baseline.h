// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

namespace gr::ppmeq::dsp
{

/*!
 * Finds the slow level under a packet of light: AC coupling that settles, or a lamp's flicker.
 *
 * Every symbol of PPM has one pulse, so the mean m of its samples does not depend on the data, and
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
    //! b for these means, of which there must be three or more.
    const std::vector<double>& smooth(const std::vector<double>& means);

private:
    void solve(const std::vector<double>& means, double lambda);

    std::vector<double> d_best;
    std::vector<double> d_tried;
    std::vector<double> d_near; //!< the two diagonals of the Cholesky factor
    std::vector<double> d_far;
};

} // namespace gr::ppmeq::dsp
