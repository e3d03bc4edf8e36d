// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/packet/baseline.h"

#include <algorithm>
#include <cmath>

namespace gr::ppmeq::dsp
{

//! Solves (I + lambda D^T D) b = m, a system of five diagonals, as L P L^T, for `n` means.
void baseline_fit::solve(const std::vector<double>& means, int n, double lambda)
{
    d_level.resize(n);
    d_near.resize(n);
    d_far.resize(n);
    // Row k of D is [1 -2 1] about k.
    const auto row = [n, lambda](int k) { return k >= 1 && k <= n - 2 ? lambda : 0; };
    struct step {
        double pivot, near, far, value;
    };
    step last{}, before{};
    for (int k = 0; k < n; ++k) {
        step now{};
        now.pivot = 1 + row(k - 1) + 4 * row(k) + row(k + 1) - last.near * last.near * last.pivot -
                    before.far * before.far * before.pivot;
        const double inverse = 1 / now.pivot;
        now.near = (-2 * (row(k) + row(k + 1)) - last.near * last.far * last.pivot) * inverse;
        now.far = row(k + 1) * inverse;
        now.value = means[k] - means[0] - last.near * last.value - before.far * before.value;
        d_near[k] = now.near;
        d_far[k] = now.far;
        d_level[k] = now.value * inverse;
        before = last;
        last = now;
    }
    double next = 0, after = 0;
    for (int k = n - 1; k >= 0; --k) {
        const double value = d_level[k] - d_near[k] * next - d_far[k] * after;
        d_level[k] = value + means[0];
        after = next;
        next = value;
    }
}

const std::vector<double>& baseline_fit::smooth(const std::vector<double>& means, int trusted)
{
    double least = HUGE_VAL;
    double best = 1e8;
    for (const double lambda : {1e8, 1e6, 3e4, 3e3, 3e2, 3e1, 5.0, 1.0}) {
        solve(means, trusted, lambda);
        double error = 0;
        for (int k = 0; k < trusted; ++k) {
            error += (means[k] - d_level[k]) * (means[k] - d_level[k]);
        }
        // The share of the degrees of freedom that the fit takes, counted 1.4 times against chance.
        const double taken = 1.4 * (1 / std::sqrt(8 * std::sqrt(lambda)) + 1.0 / trusted);
        if (const double cost = error / ((1 - taken) * (1 - taken)); taken < 0.9 && cost < least) {
            least = cost;
            best = lambda;
        }
    }
    // Nothing is known of changes that are slower than the trusted part is long.
    const int n = means.size();
    solve(means, n, trusted < n ? std::min(best, std::pow(trusted / 8.0, 4) + 3) : best);
    return d_level;
}

} // namespace gr::ppmeq::dsp
