// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/core/aligned.h"

#include <cmath>
#include <numeric>

namespace gr::ppmeq::dsp
{

inline double sinc(double x)
{
    return x == 0 ? 1 : std::sin(M_PI * x) / (M_PI * x);
}

/*!
 * The filters of a polyphase interpolator: `fractions` + 1 rows of `taps` values each.
 *
 * Row f interpolates at f / fractions of a sample after tap number taps / 2 - 1. A tap at t samples
 * from that point is sinc(bandwidth t) window(t), where `bandwidth` is two-sided and relative to
 * the sample rate. Each row is scaled to a sum of 1, so that a DC offset stays a constant.
 */
template <class Window>
floats sinc_table(int fractions, int taps, double bandwidth, Window window)
{
    const int centre = taps / 2 - 1;
    floats table;
    std::vector<double> row(taps);
    for (int fraction = 0; fraction <= fractions; ++fraction) {
        for (int k = 0; k < taps; ++k) {
            const double t = k - centre - static_cast<double>(fraction) / fractions;
            row[k] = sinc(bandwidth * t) * window(t);
        }
        const double gain = std::accumulate(row.begin(), row.end(), 0.0);
        for (const double tap : row) {
            table.push_back(tap / gain);
        }
    }
    return table;
}

} // namespace gr::ppmeq::dsp
