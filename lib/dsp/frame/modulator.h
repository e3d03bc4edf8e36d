// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/frame/format.h"

#include <algorithm>
#include <memory>
#include <type_traits>

namespace gr::ppmeq::dsp
{

//! Turns a payload into the samples of a frame and the gap after it, a piece at a time.
class frame_modulator
{
public:
    frame_modulator(std::shared_ptr<const payload_format> set,
                    int sps,
                    std::vector<float> shape,
                    int gap,
                    float amplitude,
                    format::code_rate fec = format::code_rate::none);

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
        auto chip = std::partition_point(d_pulses.begin(), d_pulses.end(), [&](const pulse& p) {
            return int64_t{p.position} * d_sps + taps <= d_done;
        });
        for (; chip != d_pulses.end() && int64_t{chip->position} * d_sps < d_done + count; ++chip) {
            const int64_t first = int64_t{chip->position} * d_sps - d_done;
            T height{d_gain * chip->value.real()};
            if constexpr (!std::is_same_v<T, float>) {
                height = d_gain * chip->value;
            }
            for (int64_t k = std::max<int64_t>(0, -first); k < std::min(taps, count - first); ++k) {
                out[first + k] += height * d_pulse[k];
            }
        }
        d_done += count;
    }

private:
    std::shared_ptr<const payload_format> d_set;
    format::code_rate d_fec;
    int d_sps;
    std::vector<float> d_pulse;
    int d_gap;
    float d_peak = 0; //!< of the worst pattern of pulses
    float d_amplitude = 0;
    float d_gain = 0;
    std::vector<pulse> d_pulses;
    int64_t d_length = 0;
    int64_t d_done = 0;
};

} // namespace gr::ppmeq::dsp
