// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <cstdint>

namespace gr::ppmeq::dsp::mode_s
{

/*!
 * Finds where a burst could start, at a few additions per sample. Idle input goes no further.
 *
 * The stream is cut into segments of 8 us. A segment's activity is the variance of its chips,
 * which no DC offset changes. The noise floor is the least activity that four segments in a row had
 * in the last millisecond, or just after the burst, in case the level has dropped. A burst covers
 * the segments 2 to 13 after the one that it starts in. The gate opens if both halves of that
 * stretch are well above the floor, so it also stays shut on most short replies.
 *
 * Noise far below a step of the converter has no floor: the input rests on one value, and leaves it
 * now and then. The gate finds that value by a running vote. A burst leaves it in every other chip.
 */
class gate
{
public:
    //! How many segments before the newest one lies the segment that push() judges.
    static constexpr int delay = 20;
    //! The last segment, after the one that it starts in, that a burst is sure to cover.
    static constexpr int last_covered = 13;

    //! The floor is zero at first, so the gate starts open.
    explicit gate(double sample_rate);

    int segment_size() const { return d_chips * d_chip_size; }

    enum class verdict { shut, if_clean, open };

    //! Takes the next segment. The two tests below then judge the one `delay` before it.
    void push(const std::complex<float>* segment);
    //! Takes the same segment into idle_dc(), if it is near the floor.
    void follow_dc(const std::complex<float>* segment);

    //! Whether a burst of 56 bits or more could start there.
    bool admits_reply() const;
    /*!
     * Whether one of 112 bits could. Next to louder input the floor may be that of the burst
     * itself. Then a gap in the samples at `judged` is enough, but only for a clean preamble.
     */
    verdict judge_squitter(const std::complex<float>* judged) const;

    //! The noise power of a chip.
    float noise() const;
    std::complex<float> idle_dc() const { return d_idle_dc; }

    //! Takes the noise power measured inside a burst: busy traffic may leave no segment idle.
    void report_noise(float power);

private:
    static constexpr int half = 6;
    static constexpr int epoch_segments = 16;
    static constexpr int kept = 32; //!< segments: a power of two, above `delay`

    float activity(const std::complex<float>* segment) const;
    bool has_gap(const std::complex<float>* judged, float most) const;
    //! How many chips are not at the resting value; all of them if there is none.
    int chips_off_rest(const std::complex<float>* segment);
    size_t ago(int segments) const { return (d_segments - segments) % kept; }
    //! The activity of the `half` segments that end `end` before the newest.
    float half_activity(int end) const;
    //! Whether those are well above the floor, and not at rest.
    bool covered(int end) const;
    void follow_floor(float recent);

    int d_chip_size; //!< samples summed as one chip
    int d_chips;     //!< such sums in a segment
    float d_share;   //!< of one of them
    uint64_t d_segments = 0;
    float d_last_activity = 0;
    std::array<float, kept> d_pairs{}; //!< the activity of two segments, by the later one
    std::array<uint64_t, kept> d_chips_off_rest{}; //!< summed from the start of the stream
    std::complex<float> d_rest;
    std::complex<float> d_idle_dc;
    int d_votes = 0;
    std::array<float, 8> d_epoch_floors{}; //!< oldest first
    float d_past_floor = 0;                //!< the least of those
    float d_floor = 0;                     //!< of the epoch in progress
};

} // namespace gr::ppmeq::dsp::mode_s
