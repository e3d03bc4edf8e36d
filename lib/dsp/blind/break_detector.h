// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cstdint>

namespace gr::ppmeq::dsp
{

/*!
 * Notices when a run of decisions stops being right, by Page's cumulative sum of their errors.
 *
 * In a gap, every symbol lacks its pulse and has an error near 1. After a slip of one chip every
 * symbol is wrong too, yet only about 2 in M show it, by having no pulse or two. So the sum counts
 * whatever exceeds the usual error by a small allowance, and never falls below zero. When it passes
 * a limit, the break began where it last was zero.
 */
class break_detector
{
public:
    //! No error above `most` is taken as usual.
    break_detector(int order, float most) : d_order(order), d_most(most) {}

    void start(float usual_error)
    {
        d_sum = 0;
        d_suspects = 0;
        d_usual = usual_error;
    }
    //! The error that 3% of symbols exceed, over the usual: about 3, or more with ISI or
    //! distortion.
    void set_tail(float ratio) { d_tail = std::clamp(ratio, 3.0F, 20.0F); }
    //! Follows slow changes, given the mean error of many symbols that showed no break.
    void learn(float mean_error) { d_usual += 0.2F * (mean_error - d_usual); }

    float usual() const { return d_usual; }
    //! The largest mean error that shows no break.
    float allowed() const { return std::min(d_most, 1.3F * d_usual + 0.3F / d_order); }
    //! Whether this error is that of a missing or a double pulse, rather than of noise.
    bool stands_out(float error) const { return error > std::max(0.25F, 4 * d_usual); }

    //! `power` is that of the symbol's samples, where 1 is usual.
    void add(float error, float power)
    {
        // With little noise, one symbol without its pulse is proof enough. An impulse adds power..
        const float rare = (power < 0.4F ? 4 : 6) * d_tail * d_usual;
        if (d_usual < 0.03F && error > std::max(0.2F, rare) && power < 0.7F) {
            d_sum = std::max(d_sum, 2 * limit());
        }
        if (!broken()) {
            d_sum = std::max(0.0F, d_sum + (error < 1 ? error : 1) - allowed());
        }
        d_suspects = d_sum > 0 ? d_suspects + 1 : 0;
    }
    bool broken() const { return d_sum > limit(); }
    //! How many of the latest symbols come after the possible break.
    int suspects() const { return d_suspects; }

private:
    float limit() const { return 2 + 12 * d_usual; }

    int d_order;
    float d_most;
    float d_usual = 0;
    float d_tail = 5;
    float d_sum = 0;
    int d_suspects = 0;
};

} // namespace gr::ppmeq::dsp
