// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/core/aligned.h"

#include <cstdint>

namespace gr::ppmeq::dsp
{

/*!
 * The input buffer of a filter that advances through a stream in steps of several samples.
 *
 * A step is one symbol, or one block of a code. It is ready() once its own samples and those of the
 * next `delay` steps have been pushed, and window() then points at the samples that the filter
 * needs, contiguous and oldest first. This hides the decision delay: step n is always the one that
 * starts n steps into the stream, however the stream was cut into calls of push().
 *
 * Zeros precede the stream and replace NaN and Inf in it. Nothing is allocated after construction.
 */
class sample_window
{
public:
    /*!
     * What finish() appends in place of the samples that never came, which should be their expected
     * value: zero for a signal with zero mean, and otherwise, as for PPM, the recent mean.
     */
    enum class padding { zeros, recent_mean };

    struct shape {
        int rails;   //!< floats per sample: 1 if real, 2 for interleaved I and Q
        int step;    //!< samples per step
        int delay;   //!< in steps
        int history; //!< samples kept before position(), and averaged by padding::recent_mean
        padding end = padding::zeros;
        bool quadrature_copy = false; //!< also keep each complex sample multiplied by -j
    };

    //! At least this many samples fit whenever no step is ready().
    static constexpr int least_room = 1024;

    explicit sample_window(const shape& sizes);

    int rails() const { return d_shape.rails; }
    int samples_per_step() const { return d_shape.step; }
    int delay() const { return d_shape.delay; }
    //! The distance in floats from a sample to its quadrature copy.
    int quadrature_offset() const { return (d_capacity + lookahead()) * rails() + max_lanes; }

    //! Takes as many of `count` samples as fit, and returns how many.
    int push(const float* samples, size_t count);
    //! Ends the stream with padding, so that every whole step in it becomes ready.
    void finish();
    bool finishing() const { return d_finishing; }
    //! Starts a new stream with the next sample. Samples are still counted from the first stream.
    void clear();

    int64_t samples_pushed() const { return d_pushed; }
    //! The index of the first sample of the next step.
    int64_t position() const { return d_position; }
    //! Starts the next step at a later sample, which must have been pushed.
    void realign(int64_t position) { d_position = position; }

    //! The number of steps that can be taken.
    int ready() const;
    /*!
     * The last `length` samples that the next step may see, where `length` is at most `history`.
     * The windows of the other ready steps follow, one step apart, and it is safe to read one
     * SIMD vector beyond each.
     */
    const float* window(int length) const
    {
        return &d_buffer[index(d_position + lookahead() - length)];
    }
    void advance(int steps) { d_position += int64_t{steps} * d_shape.step; }

private:
    int lookahead() const { return (d_shape.delay + 1) * d_shape.step; }
    size_t index(int64_t sample) const { return (sample - d_first) * rails(); }
    float* at(int64_t sample) { return d_buffer.data() + index(sample); }
    void copy_to_quadrature(int64_t first, int count);

    shape d_shape;
    int d_capacity; //!< in samples, not counting the room for padding
    floats d_buffer;
    int64_t d_first = 0; //!< the index of the sample at the head of the buffer
    int64_t d_pushed = 0;
    int64_t d_position = 0;
    bool d_finishing = false;
};

} // namespace gr::ppmeq::dsp
