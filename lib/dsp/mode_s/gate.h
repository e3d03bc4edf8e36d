// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <complex>

namespace gr::ppmeq::dsp::mode_s
{

/*!
 * Says where a burst could start, for a few additions a sample. Idle input goes no further.
 *
 * The stream is cut into segments of 8 us. A segment's activity is the variance of its chips,
 * which no DC offset changes. The noise floor is the least activity that four segments in a row had
 * in the last millisecond. A burst covers the segments 2 to 13 after the one that it starts in. The
 * gate opens if both halves of that stretch are well above the floor, so it also stays shut on most
 * short replies.
 */
class gate
{
public:
    //! How many segments before the newest one lies the segment that push() judges.
    static constexpr int delay = 13;

    explicit gate(double sample_rate);

    int segment_size() const { return d_chips * d_chip_size; }

    //! Takes the next segment. True if a burst could start in the one `delay` before it.
    bool push(const std::complex<float>* segment);

    //! Takes the noise power measured inside a burst: busy traffic may leave no segment idle.
    void report_noise(float power);

    //! Starts a stream. The floor is zero at first, so the gate starts open.
    void reset();

private:
    static constexpr int half = 6;
    static constexpr int epoch_segments = 16;

    float activity(const std::complex<float>* segment) const;

    int d_chip_size;                          //!< samples summed as one chip
    int d_chips;                              //!< such sums in a segment
    std::array<float, 2 * half> d_activity{}; //!< oldest first
    std::array<float, 8> d_epoch_floors{};    //!< oldest first
    float d_past_floor = 0;                   //!< the least of those
    float d_floor = 0;                        //!< of the epoch in progress
    int d_epoch_age = 0;
};

} // namespace gr::ppmeq::dsp::mode_s
