// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/sync/echo_search.h"

#include <numeric>

namespace gr::ppmeq::dsp
{

constexpr int size_step = 16;
constexpr float evidence = preamble::unique_chips / 4.0F; // the energy of those chips less the mean
constexpr float least_noise = 5e-4F;                      // fainter paths than this harm nothing

echo_search::echo_search(int phases)
    : d_residual(phases, preamble::total_chips + lags), d_scratch(lags + 1), d_profile(lags)
{
    const std::vector<float> chips = preamble::chips();
    for (int chip = preamble::periodic_chips; chip < preamble::total_chips; ++chip) {
        if (chips[chip] != 0) {
            d_pulses.push_back(chip - before);
        }
    }
    d_weights.resize(d_pulses.size());
}

int echo_search::next_size(int chips)
{
    const int longest = channel_chips_for(max_delay_spread);
    return chips < longest ? std::min(chips + size_step, longest) : 0;
}

void echo_search::measure(const channel_tracker& tracker, const channel_fit& preamble)
{
    std::fill(d_profile.begin(), d_profile.end(), 0.0F);
    std::fill(d_weights.begin(), d_weights.end(), tracker.gain() / evidence);
    float* const taps = d_scratch.data();
    for (int p = 0; p < d_residual.count(); ++p) {
        std::copy_n(tracker.residual()[p], preamble.chips(), d_residual[p] + preamble.first());
    }
    // Any change of the gain leaves some of the pulses' spectral line, which is at every lag.
    d_residual.remove_means(preamble.first(), preamble::total_chips, preamble::period_chips);
    for (int p = 0; p < d_residual.count(); ++p) {
        weighted_sum(taps, lags, d_residual[p], d_pulses.data(), d_weights.data(), d_pulses.size());
        std::copy_n(tracker.channel()[p], tracker.channel_chips(), taps + before);
        std::transform(taps, taps + lags, d_profile.begin(), d_profile.begin(),
                       [](float tap, float power) { return power + tap * tap; });
    }
}

std::optional<channel_span> echo_search::find(const channel_tracker& tracker,
                                              const channel_fit& preamble)
{
    measure(tracker, preamble);
    const int own = tracker.channel_chips();
    // A lag's price is about twice what noise puts there. If the noise is not white, the lags
    // outside the model show how much that is.
    float price = 4 * d_residual.phases() * (tracker.noise() + least_noise) / evidence;
    if (!tracker.colour().is_white()) {
        const auto end = std::copy(d_profile.begin() + before + own, d_profile.end(),
                                   std::copy_n(d_profile.begin(), before, d_scratch.begin()));
        const auto middle = d_scratch.begin() + (lags - own) / 2;
        std::nth_element(d_scratch.begin(), middle, end);
        price = std::max(price, 3 * *middle);
    }
    float* const total = d_scratch.data();
    total[0] = 0;
    std::partial_sum(d_profile.begin(), d_profile.end(), total + 1);
    const auto held = [&](int first, int size) { return total[first + size] - total[first]; };

    std::optional<channel_span> found;
    float best = held(before, own) - price * own;
    for (int size = own; size > 0; size = next_size(size)) {
        float most = 0;
        for (int first = 0; first + size <= lags; ++first) {
            most = std::max(most, held(first, size));
        }
        const float score = most - price * std::max(size, own + size_step / 2);
        if (score > best) {
            // Of the places that hold nearly as much, the middle one leaves room on both sides.
            const float enough = most - price * size / 4;
            int first = 0;
            while (held(first, size) < enough) {
                ++first;
            }
            int last = first;
            while (last + size < lags && held(last + 1, size) >= enough) {
                ++last;
            }
            best = score;
            found = {(first + last) / 2 - before, size};
        }
    }
    return found;
}

} // namespace gr::ppmeq::dsp
