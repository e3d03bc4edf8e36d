// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/frame/channel_model.h"
#include "dsp/frame/payload_decoder.h"
#include "dsp/frame/soft_payload.h"
#include "dsp/sync/echo_search.h"

#include <gnuradio/ppmeq/frame_types.h>

#include <map>

namespace gr::ppmeq::dsp
{

/*!
 * Decodes one frame, from the position that the search found to the payload's CRC.
 *
 * The preamble gives the tracker its first estimates, and shows how long the channel is. An
 * equalizer for 8-PPM is solved from them, and decides the header. The header and the payload go by
 * in stretches: the tracker corrects the samples, the equalizer decides them, and the tracker
 * learns from the decisions. The equalizer is solved again whenever the channel has moved.
 *
 * A payload of version 2 is then decoded from the equalizer's soft values. If that fails, retry()
 * reads the frame again. The decoder's probabilities now say what each stretch holds before it is
 * equalized, so the tracker no longer has to predict, and fewer wrong symbols are fed back.
 *
 * The decoder keeps no samples. Its owner calls the next step once the store has reached needs().
 */
class frame_decoder
{
public:
    frame_decoder(const frame_demodulator_options& options, int rails);

    enum class stage { idle, preamble, header, payload };
    stage current() const { return d_stage; }

    void start(const acquisition& found);
    int64_t first_chip() const { return d_found.chip; }
    //! The store must reach this chip for the next of the three steps below.
    int64_t needs() const;

    //! Moves on to the header or back to idle, unless the channel needs another model first.
    void read_preamble(const sample_store& samples);
    //! Reads the next stretch. After the last, moves back to idle, with the header if it is good.
    std::optional<format::header> read_header(const sample_store& samples);
    //! After read_header(): moves on to the payload, which has this waveform.
    void expect_payload(const format::header& fields,
                        std::shared_ptr<const payload_format> set,
                        equalizer_cache& equalizers);
    //! Reads the next stretch, and says whether it was the last.
    bool read_payload(const sample_store& samples);

    //! The frame as far as it was read. Moves back to idle.
    frame finish(payload_decoder& code);
    void abandon() { d_stage = stage::idle; }

    //! From expect_payload() on: the length of the frame, and whether it has error correction.
    int chips() const { return format::frame_chips(d_header.length, *d_set, d_header.fec); }
    bool has_fec() const { return d_header.fec != format::code_rate::none; }
    const channel_tracker& tracker() const { return d_model->tracker; }

    //! After finish() or retry() has failed: whether retry() has a fair chance.
    bool worth_retrying(const payload_decoder& code) const;
    //! Reads the frame again, and updates `result`. The store must still hold all of it.
    void retry(const sample_store& samples, payload_decoder& code, frame& result);

private:
    friend class frame_bound;

    bool acquire(const sample_store& samples);
    void start_header();
    void start_payload();
    const payload_format& section() const;
    int stretch_blocks() const;
    const planes& correct(const sample_store& samples, int blocks);
    float decide(const sample_store& samples, section_equalizer& equalizer, const stretch_job& job);
    void decide_header(const sample_store& samples);
    int decide_payload(const sample_store& samples);
    void reread_stretch(const sample_store& samples);
    void report(frame& result) const;

    bool d_keep_metrics;
    std::map<int, channel_model> d_models; //!< by their length
    channel_model* d_model = nullptr;
    echo_search d_echoes;

    stage d_stage = stage::idle;
    acquisition d_found{};
    bool d_sized = false;  //!< d_model and d_found already follow the echo search
    int d_blocks_done = 0; //!< of the header or the payload
    int d_blocks = 0;
    std::vector<float> d_header_metrics;

    format::header d_header{};
    std::shared_ptr<const payload_format> d_set;
    section_equalizer* d_equalizer = nullptr;
    std::vector<uint8_t> d_symbols;
    std::vector<float> d_metrics;
    soft_payload d_soft;
    double d_squared_error = 0;

    int64_t d_read_to = 0; //!< the last chip that the first reading waited for
    float d_error_rate_before = 0;
    std::vector<float> d_probabilities;
};

} // namespace gr::ppmeq::dsp
