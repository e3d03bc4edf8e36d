// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sync/drift_filter.h"

#include <cmath>
#include <vector>

namespace gr::ppmeq::dsp
{

/*!
 * A loop that finds its own bandwidth. Several drift_filters, from calm to restless, take the same
 * measurements, and the one that has lately predicted them best gives the output (Magill, "Optimal
 * Adaptive Estimation of Sampled Stochastic Processes"). The first is kept unless the evidence
 * against it is clear, so a steady quantity is followed as well as by that filter alone.
 */
class drift_bank
{
public:
    struct model {
        double value_wander;
        double rate_wander;
        double rate_variance; //!< before any measurement
    };

    //! Another filter must be `odds` times as likely as the first to replace it.
    drift_bank(const std::vector<model>& models, double odds) : d_head_start(2 * std::log(odds))
    {
        for (const model& m : models) {
            d_members.push_back({{m.value_wander, m.rate_wander}, m.rate_variance, 0});
        }
    }

    //! Starts the first filter alone.
    void start(double time, double rate, double value_variance, double rate_variance)
    {
        d_members[0].filter.start(time, rate, value_variance, rate_variance);
        d_running = 1;
        d_best = 0;
    }

    //! Starts them all, from a measured value and a measured rate.
    void start_all(double time, double value, double variance, double rate, double rate_variance)
    {
        for (member& m : d_members) {
            const double spread = m.rate_variance + rate_variance;
            const double gain = m.rate_variance / spread;
            m.filter.start(time, gain * rate, variance, gain * rate_variance, value);
            m.cost = rate * rate / spread + std::log(spread);
        }
        d_running = d_members.size();
        choose();
    }

    double at(double time) const { return d_members[d_best].filter.at(time); }
    double rate() const { return d_members[d_best].filter.rate(); }
    //! The variance that the value is found to gain in one unit of time.
    double wander() const { return d_members[d_best].filter.wander(); }

    //! The largest wander that the measurements do not speak against.
    double plausible_wander() const
    {
        constexpr double margin = 3;
        double least = d_members[0].cost;
        double largest = d_members[0].filter.wander();
        for (size_t k = 1; k < d_running; ++k) {
            least = std::min(least, d_members[k].cost);
            largest = d_members[k].cost < least + margin ? d_members[k].filter.wander() : largest;
        }
        return largest;
    }

    //! As for drift_filter.
    void correct(double time, double error, double variance)
    {
        constexpr double memory = 0.95;
        const double predicted = at(time);
        for (size_t k = 0; k < d_running; ++k) {
            member& m = d_members[k];
            const double own = error + (predicted - m.filter.at(time));
            m.cost = memory * m.cost + surprise(own, m.filter.variance_at(time) + variance);
            m.filter.correct(time, own, variance);
        }
        choose();
    }

private:
    struct member {
        drift_filter filter;
        double rate_variance;
        double cost;
    };

    //! -2 ln of Student's density with 7 degrees of freedom, so that one outlier decides little.
    static double surprise(double error, double variance)
    {
        const double base = 1 + error * error / (7 * variance);
        const double squared = base * base;
        return std::log(variance * (squared * squared) * (squared * squared));
    }

    void choose()
    {
        double least = d_members[0].cost - d_head_start;
        d_best = 0;
        for (size_t k = 1; k < d_running; ++k) {
            if (d_members[k].cost < least) {
                least = d_members[k].cost;
                d_best = k;
            }
        }
    }

    double d_head_start;
    std::vector<member> d_members;
    size_t d_running = 1;
    size_t d_best = 0;
};

} // namespace gr::ppmeq::dsp
