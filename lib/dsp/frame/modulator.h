// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/frame/format.h"

#include <algorithm>

namespace gr::ppmeq::dsp
{

//! Turns a payload into the samples of a frame and the gap after it, a piece at a time.
class frame_modulator
{
public:
    frame_modulator(int order, int sps, std::vector<float> pulse, int gap, float amplitude);

    //! The largest sample that any frame can have. Takes effect with the next frame.
    void set_amplitude(float amplitude);

    void start(const std::vector<uint8_t>& payload);
    //! The samples of the frame that are still to come.
    int64_t remaining() const { return d_length - d_done; }

    //! Writes the next `count` samples, remaining() at most.
    template <class T>
    void render(T* out, int64_t count)
    {
        std::fill_n(out, count, T{0});
        const int64_t taps = d_pulse.size();
        auto chip = std::lower_bound(d_pulses.begin(), d_pulses.end(), (d_done - taps) / d_sps);
        for (; chip != d_pulses.end() && int64_t{*chip} * d_sps < d_done + count; ++chip) {
            const int64_t first = int64_t{*chip} * d_sps - d_done;
            for (int64_t k = std::max<int64_t>(0, -first); k < std::min(taps, count - first); ++k) {
                out[first + k] += d_gain * d_pulse[k];
            }
        }
        d_done += count;
    }

private:
    int d_order;
    int d_sps;
    std::vector<float> d_pulse;
    int d_gap;
    float d_peak = 0; //!< of the worst pattern of pulses
    float d_amplitude = 0;
    float d_gain = 0;
    std::vector<int> d_pulses;
    int64_t d_length = 0;
    int64_t d_done = 0;
};

} // namespace gr::ppmeq::dsp
