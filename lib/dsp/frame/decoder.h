// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/frame/equalizer.h"
#include "dsp/frame/format.h"

#include <gnuradio/ppmeq/frame_types.h>

#include <memory>

namespace gr::ppmeq::dsp
{

/*!
 * Decodes one frame, from the position that the search found to the payload's CRC.
 *
 * It works in three stages. The preamble gives the tracker its first estimates, from which an
 * equalizer for 8-PPM is solved. That decides the header. The payload then goes by in stretches:
 * the tracker corrects the samples, the payload's own equalizer decides them, and the tracker
 * learns from the decisions. The equalizer is solved again whenever the channel has moved.
 *
 * The decoder keeps no samples. Its owner calls the next step once the store has reached needs().
 */
class frame_decoder
{
public:
    frame_decoder(const frame_demodulator_options& options, int rails);

    enum class stage { idle, preamble, header, payload };
    stage current() const { return d_stage; }

    const payload_format& set() const { return *d_set; }

    void start(const acquisition& found);
    int64_t first_chip() const { return d_found.chip; }
    //! The store must reach this chip for the next of the three steps below.
    int64_t needs() const;

    //! Moves on to the header, or back to idle.
    void read_preamble(const sample_store& samples);
    //! Moves back to idle.
    std::optional<format::header> read_header(const sample_store& samples);
    //! After read_header(): moves on to a payload of `length` bytes.
    void expect_payload(int length);
    //! Reads the next stretch, and says whether it was the last.
    bool read_payload(const sample_store& samples);

    //! The frame as far as it was read. Moves back to idle.
    frame finish();
    void abandon() { d_stage = stage::idle; }

private:
    friend class frame_bound;

    int stretch_blocks() const;
    void start_payload(int length);
    void decide_stretch(const sample_store& samples);

    frame_demodulator_options d_options;
    std::shared_ptr<const payload_format> d_set;
    int d_channel_chips;
    int d_ahead; //!< chips that the equalizers read beyond a stretch
    channel_tracker d_tracker;
    channel_fit d_preamble;
    frame_equalizer d_header_equalizer;
    std::unique_ptr<section_equalizer> d_payload_equalizer;

    stage d_stage = stage::idle;
    acquisition d_found{};
    int d_length = 0;
    int d_blocks_left = 0;
    std::vector<uint8_t> d_symbols;
    std::vector<float> d_metrics;
    double d_squared_error = 0;
};

} // namespace gr::ppmeq::dsp
