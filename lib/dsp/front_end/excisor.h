// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/front_end/extrapolator.h"
#include "dsp/front_end/interference_log.h"
#include "dsp/front_end/quiet_gate.h"
#include "dsp/front_end/spectrum_mask.h"
#include "dsp/front_end/wander_detector.h"
#include "dsp/ofdm/symbol_transform.h"

namespace gr::ppmeq::dsp
{

/*!
 * Removes what a spectrum_mask finds, by a short-time Fourier transform.
 *
 * Most of the time it only watches the level of each block, and passes it on. It looks at a
 * spectrum once in 16 windows, and when the level rises; then it holds the samples back for up to
 * half a window, so that a burst is caught from its start. If it sees interference, it transforms
 * Hann windows that overlap by half, and subtracts the masked bins from the stream, until four
 * windows in a row were clean.
 *
 * The mean is kept out of the transform, so a constant offset passes. Flicker that is too slow for
 * a window is left to a wander_detector. The baseline is then held level, and later led back to the
 * true mean so slowly that no receiver sees a step.
 */
class excisor
{
public:
    explicit excisor(const front_end_sizes& sizes);

    //! Works on the blocks before `available`, and returns how many are done.
    int64_t run(block_buffer& buffer, int64_t available, interference_log& log);
    void clear();
    int max_latency() const { return (spectrum_mask::patience + 2) * d_sizes.window / 2; }

private:
    enum class mode { watching, confirming, filtering };

    //! Everything that a new stream resets. Positions are in blocks.
    struct state {
        mode doing = mode::watching;
        int64_t done = 0;      //!< the blocks before this are passed on
        int64_t next = 0;      //!< the block to watch, or the centre of the next window
        int64_t next_look = 0; //!< when the spectrum is due
        int64_t epoch_end = 0;
        float usual[2] = {0, 0}; //!< the highest level of this epoch, and of the last
        float previous = 0;      //!< the power of the block before `next`
        float highest = 0;       //!< since the level rose
        int windows = 0;         //!< confirmed so far, or clean in a row
        bool started = false;
        bool extended = false; //!< beyond the end of the stream
        bool tail = false;     //!< d_tail holds something
        int sloping = 0;       //!< windows for which the baseline is still to be held
        bool holding = false;
        std::complex<float> baseline;
        wander_detector wander;
        int64_t followed = 0; //!< the blocks that it has seen
    };

    void watch(block_buffer& buffer, int64_t available);
    void look(block_buffer& buffer, int64_t centre, int64_t end);
    void confirm(const block_buffer& buffer);
    void start_filtering();
    void resume_watching();
    void analyse(const block_buffer& buffer, int64_t centre, int64_t end);
    void follow_mean(const block_buffer& buffer, int64_t end);
    bool outlasts_signal(const block_buffer& buffer,
                         int64_t first,
                         int64_t last,
                         double frequency,
                         float power) const;
    std::complex<float> recent_mean(const block_buffer& buffer) const;
    bool mean_steps(const block_buffer& buffer) const;
    std::complex<float> baseline_error(const block_buffer& buffer);
    void filter(block_buffer& buffer, interference_log& log);
    void subtract(block_buffer& buffer, float share, interference_log& log);

    front_end_sizes d_sizes;
    int d_hop;                             //!< half a window, in blocks
    symbol_transform d_forward, d_inverse; //!< unitary
    std::vector<std::complex<float>> d_segment, d_spectrum;
    spectrum_mask d_mask;
    quiet_gate d_gate;
    extrapolator d_extrapolator;
    floats d_window;
    floats d_removed; //!< from one window, in the format of the stream
    floats d_tail;    //!< the second half of the last
    state d_now;

    // Of the window that was analysed last:
    std::complex<float> d_mean;
    float d_power = 0; //!< about the means of its blocks
    // Of the window that was filtered last:
    float d_share = 0;
    double d_frequency = 0;
};

} // namespace gr::ppmeq::dsp
