// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/packet/decoder.h"

namespace gr::ppmeq::dsp
{

/*!
 * Finds and decodes any transmitter's packets of PPM: a known sync word, then so many symbols.
 *
 * The search proposes peaks. Of those that lie within a sync word of each other, the one whose
 * channel fit explains the most is decoded. The search goes on from the packet's end, so a payload
 * may contain the sync word. Every step waits for a fixed chip of the stream, so the result does
 * not depend on how the stream is divided among calls.
 */
class packet_receiver
{
public:
    packet_receiver(const packet_demodulator_options& options, int rails);

    //! Appends the packets that these samples complete, doubtful ones too.
    void push(const float* samples, size_t count, std::vector<packet>& packets);
    //! Ends the stream, and starts another.
    void flush(std::vector<packet>& packets);

private:
    bool step(int64_t end, std::vector<packet>& packets);

    packet_decoder d_decoder;
    sync_search d_search;
    sample_store d_samples;
    std::deque<sync_peak> d_peaks;
    std::optional<sync_peak> d_best;
    double d_best_share = 0;
    int64_t d_searched_to;
};

} // namespace gr::ppmeq::dsp
