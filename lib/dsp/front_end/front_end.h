// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/front_end/blanker.h"
#include "dsp/front_end/burst_canceller.h"
#include "dsp/front_end/excisor.h"

namespace gr::ppmeq::dsp
{

/*!
 * Takes interference out of a stream of samples, before any receiver.
 *
 * A blanker removes impulses, and a canceller subtracts keyed carriers. An excisor then removes
 * whatever stands out of the spectrum: tones, narrow bands, neighbours outside the band, and
 * flicker. A second blanker takes the impulses that those had hidden. All work in place, and where
 * they find nothing the output is the input, bit for bit, with zeros for NaN and Inf.
 *
 * Output sample n is input sample n. Each stage holds samples back only while it is in doubt or at
 * work, so the delay varies, but the output does not depend on how the input is cut.
 */
class front_end
{
public:
    struct cleaned {
        const float* samples;
        const float* weights; //!< one per sample, from 1 (untouched) to 0 (blanked)
        size_t count;
        bool spoilt; //!< if false, every weight is 1
    };

    //! found() remembers this many samples, and far more unless impulses are frequent.
    static constexpr int longest_report = 100'000;

    front_end(const front_end_options& options, int rails);

    //! Takes some of `count` samples, and returns how many: at least one, if ready() was 0.
    size_t push(const float* samples, size_t count);
    //! Ends the stream, so that all of it becomes ready. Pull that, then clear().
    void finish();
    //! Starts a new stream, whose samples are numbered from 0.
    void clear();

    bool finished() const { return d_buffer.finished(); }
    //! One past the last sample that has become ready.
    int64_t end() const { return d_ready; }
    size_t ready() const { return d_ready - d_pulled; }
    //! The next samples, `most` at most. They stay valid until the next push() or clear().
    cleaned pull(size_t most = SIZE_MAX);

    //! What was found in samples [first, last), as far as they are ready and recent.
    interference found(int64_t first, int64_t last) const { return d_log.between(first, last); }
    //! What was found in the whole stream so far.
    interference found() const { return d_log.total(d_ready); }

    //! No more samples than this are ever held back.
    int max_latency() const;

private:
    void run();

    front_end_sizes d_sizes;
    blanker d_first_blanker;
    burst_canceller d_canceller;
    excisor d_excisor;
    blanker d_second_blanker;
    block_buffer d_buffer;
    interference_log d_log;
    int64_t d_ready = 0;
    int64_t d_pulled = 0;
};

} // namespace gr::ppmeq::dsp
