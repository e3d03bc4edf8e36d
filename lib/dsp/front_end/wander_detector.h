// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/front_end/block_buffer.h"

#include <array>

namespace gr::ppmeq::dsp
{

/*!
 * Notices flicker that is too slow to show as a line in a spectrum, from the means of blocks.
 *
 * The signal moves its own mean too, but in steps, where a frame or its preamble begins or ends.
 * Flicker moves it smoothly: the same way in each of several parts of time, and in all by more
 * than the signal's amplitude. Parts of 1, 2, 4 and up to 32 blocks are tried.
 */
class wander_detector
{
public:
    wander_detector() = default;
    //! Without the samples per chip, the signal itself may be slow, so a move must be far larger.
    explicit wander_detector(bool knows_sps) : d_ratio(knows_sps ? 3 : 40) {}

    //! Takes the next block. True if it completes a smooth move.
    bool add(const block_buffer::level& level)
    {
        // A step of the mean shows the signal's amplitude, even if a slow channel hides its chips.
        const scale& finest = d_scales[0];
        const float bend = d_blocks < 2 ? 0 : level.mean.real() - finest.mean - finest.steps[0];
        d_powers[0] = std::max({d_powers[0], level.power, bend * bend});
        if (++d_blocks % power_epoch == 0) {
            d_powers = {0, d_powers[0], d_powers[1]};
        }
        const float power = d_ratio * std::max({d_powers[0], d_powers[1], d_powers[2]});
        bool wanders = false;
        float mean = level.mean.real();
        for (size_t s = 0; s < d_scales.size(); ++s) {
            scale& one = d_scales[s];
            const float before = one.mean;
            wanders = one.add(mean, power, d_blocks >> s == 1) || wanders;
            if ((d_blocks >> s) % 2 != 0) {
                break;
            }
            mean = (mean + before) / 2;
        }
        return wanders;
    }

private:
    static constexpr int moves = 5;
    static constexpr int power_epoch = 16; // blocks

    struct scale {
        bool add(float latest, float power, bool first)
        {
            const float step = first ? 0 : latest - mean;
            mean = latest;
            const bool continues = (step > 0) == (steps[0] > 0);
            run = continues ? run + 1 : 1;
            // The signal that made a coupling capacitor's tail may have ended when the tail began.
            highest = continues ? std::max(highest, power) : power;
            std::copy_backward(steps.begin(), steps.end() - 1, steps.end());
            steps[0] = step;
            if (run < moves) {
                return false;
            }
            float total = 0, largest = 0, least = INFINITY;
            for (const float each : steps) {
                total += std::abs(each);
                largest = std::max(largest, std::abs(each));
                least = std::min(least, std::abs(each));
            }
            // Below a thousandth of the mean, single precision has steps of its own.
            return largest < total / 3 && least > total / 20 && total * total > highest &&
                   total > 1e-3F * std::abs(mean);
        }

        float mean = 0;
        std::array<float, moves> steps{}; //!< the newest first
        int64_t run = 0;                  //!< steps in a row that went one way
        float highest = 0;                //!< the largest `power` during them
    };

    float d_ratio = 0; //!< of the square of a move to the signal's power
    std::array<scale, 6> d_scales{};
    std::array<float, 3> d_powers{}; //!< the highest of this epoch, and of the last two
    int64_t d_blocks = 0;
};

} // namespace gr::ppmeq::dsp
