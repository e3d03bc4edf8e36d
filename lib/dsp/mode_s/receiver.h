// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/mode_s/demodulator.h"
#include "dsp/mode_s/gate.h"
#include "dsp/mode_s/reply_search.h"
#include "dsp/mode_s/resampler.h"
#include "dsp/mode_s/sample_clock.h"

#include <gnuradio/ppmeq/adsb_frame.h>

#include <memory>
#include <vector>

namespace gr::ppmeq::dsp::mode_s
{

/*!
 * Decodes the extended squitters in a stream. The gate skips idle input, the rest is resampled to
 * the grid, the detector looks for preambles there, and the demodulator tries each one.
 *
 * With `all_formats`, a reply_search takes the place of the last two.
 *
 * It advances by whole segments of the gate, counted from the start of the stream, so the output
 * does not depend on how the input is cut.
 */
class receiver
{
public:
    explicit receiver(double sample_rate, bool all_formats = false, bool repair = true);

    //! Takes `count` pairs of I and Q, and appends the frames that they complete.
    void push(const float* samples, size_t count, std::vector<adsb_frame>& frames);
    //! Ends the stream, appends its last frames, and starts a new one.
    void flush(std::vector<adsb_frame>& frames);

    //! The clock of the frames' times, to be told of samples that were lost.
    sample_clock& clock() { return d_clock; }

    uint64_t crc_trials() const
    {
        return d_replies ? d_replies->crc_trials() : d_demodulator.crc_trials();
    }

private:
    void reset();
    std::complex<float>* input_at(int64_t sample) { return &d_input[sample - d_input_start]; }
    //! The mean of the input from `first` to `end`, which stands in for what lies beyond it.
    std::complex<float> mean_input(int64_t first, int64_t end);
    void drop_used_input();
    void process(std::vector<adsb_frame>& frames);
    //! The first grid sample at which a burst is looked for from this input sample on.
    int64_t grid_at(int64_t sample) const;
    void search_replies(std::vector<adsb_frame>& frames);
    //! Tries the bursts that start in the segment at d_position, with and without their neighbours.
    void search(float least_score, std::vector<adsb_frame>& frames);
    //! `window` is the input from d_history before d_position.
    std::optional<located>
    find(const std::complex<float>* window, int64_t first, int64_t end, float least_score);
    //! Makes the grid samples from `first` to `end` available. `first` never goes back.
    void resample(const std::complex<float>* window, int64_t first, int64_t end);
    adsb_frame describe(const located& burst) const;

    double d_sample_rate;
    gate d_gate;
    resampler d_resampler;
    demodulator d_demodulator;
    std::unique_ptr<reply_search> d_replies;
    sample_clock d_clock;
    int d_history;   //!< samples needed before a segment
    int d_lookahead; //!< and from its start on

    std::vector<std::complex<float>> d_input;
    std::vector<std::complex<float>> d_blanked;
    int64_t d_input_start = 0;
    int64_t d_input_end = 0;
    int64_t d_position = 0; //!< the first sample of the next segment to judge

    std::array<std::vector<float>, 2> d_grid;
    int64_t d_grid_start = 0;
    int64_t d_grid_end = 0;
    int64_t d_busy_until = 0; //!< the grid sample at which the last frame ends
    std::vector<preamble> d_preambles;
};

} // namespace gr::ppmeq::dsp::mode_s
