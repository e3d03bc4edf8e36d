// SPDX-License-Identifier: GPL-3.0-or-later
// PPM symbols to chips and back, with no channel in between.
#pragma once

#include "dsp/checks.h"

#include <algorithm>
#include <complex>
#include <limits>
#include <numeric>

namespace gr::ppmeq::dsp
{

class ppm_mapping
{
public:
    ppm_mapping(int order, int sps)
        : d_order(check_order(order)), d_sps(check_range("sps", sps, 1, max_sps))
    {
    }

    int samples_per_symbol() const { return d_order * d_sps; }

    //! False, with silence written, if `symbol` is not below the order.
    template <class T>
    bool modulate(int symbol, T* samples) const
    {
        std::fill_n(samples, samples_per_symbol(), T{0});
        if (symbol < d_order) {
            std::fill_n(samples + symbol * d_sps, d_sps, T{1});
        }
        return symbol < d_order;
    }

    //! The first of the largest chips. NaN never wins.
    template <class T>
    int slice(const T* samples, bool coherent) const
    {
        int symbol = 0;
        float best = -std::numeric_limits<float>::infinity();
        for (int s = 0; s < d_order; ++s, samples += d_sps) {
            const T chip = std::accumulate(samples, samples + d_sps, T{0});
            const float metric = coherent ? std::real(chip) : std::norm(chip);
            symbol = metric > best ? s : symbol;
            best = metric > best ? metric : best;
        }
        return symbol;
    }

private:
    int d_order;
    int d_sps;
};

} // namespace gr::ppmeq::dsp
