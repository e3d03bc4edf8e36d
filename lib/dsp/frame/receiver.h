// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/frame/decoder.h"
#include "dsp/front_end/front_end.h"

#include <limits>

namespace gr::ppmeq::dsp
{

/*!
 * Finds and decodes the frames in a stream of samples, in bounded memory.
 *
 * The detector proposes candidates, the search confirms them, and a frame_decoder reads the frame.
 * The detector keeps running during a frame. A second decoder, the challenger, tries each new
 * preamble and takes over only if its header is good, so a frame that was cut short does not cost
 * the next one. Every step waits for a fixed chip of the stream, so the result does not depend on
 * how the stream is divided among calls.
 *
 * A frame that its code could not correct may be read again. Each chip of the stream earns credit
 * for half a chip of that, so bad frames cost a bounded multiple of what good ones do.
 */
class frame_receiver
{
public:
    frame_receiver(const frame_demodulator_options& options, int rails);

    //! Appends the frames that these samples complete, damaged ones too.
    void push(const float* samples, size_t count, std::vector<frame>& frames);
    //! Ends the stream, and starts another.
    void flush(std::vector<frame>& frames);

    const frame_statistics& statistics() const { return d_statistics; }
    //! How many samples the stream has had.
    int64_t taken() const { return d_taken; }
    //! No frame that is still to come starts before this sample.
    int64_t horizon() const;

private:
    static constexpr int64_t never = std::numeric_limits<int64_t>::min();

    struct known_format {
        int waveform;
        int code;
        std::shared_ptr<const payload_format> set;
    };

    void
    store(const float* samples, const float* weights, size_t count, std::vector<frame>& frames);
    void store_cleaned(std::vector<frame>& frames);
    void run(std::vector<frame>& frames);
    std::shared_ptr<const payload_format> format_of(const format::header& header);
    void count_foreign(const format::header& header);
    bool can_retry() const;
    bool step_challenger(std::vector<frame>& frames);
    void accept(const format::header& header, std::vector<frame>& frames);
    void read_payload(int64_t limit, std::vector<frame>& frames);
    void deliver(std::vector<frame>& frames);

    sample_store d_samples;
    std::unique_ptr<front_end> d_front_end; //!< or null
    std::optional<polynomial_matrix> d_custom_code;
    std::shared_ptr<const payload_format> d_set; //!< of version 1
    std::vector<known_format> d_formats;         //!< the last few of version 2
    equalizer_cache d_equalizers;
    payload_decoder d_code;
    preamble_detector d_detector;
    preamble_search d_search;
    std::unique_ptr<frame_decoder> d_active;
    std::unique_ptr<frame_decoder> d_challenger;
    std::optional<candidate> d_candidate;
    bool d_second_look = false;   //!< d_candidate comes from a search, not from the detector
    int64_t d_searched_to = 0;    //!< earlier candidates belong to a preamble that is already found
    int64_t d_foreign_to = never; //!< an earlier foreign frame is already counted
    int64_t d_taken = 0;
    int64_t d_now = 0;     //!< the latest chip that a challenger has waited for
    int64_t d_credit_from; //!< retries have used up the credit of the stream before this chip
    frame_statistics d_statistics;
};

} // namespace gr::ppmeq::dsp
