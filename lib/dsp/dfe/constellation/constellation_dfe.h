// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/dfe/constellation/kernel.h"

#include <gnuradio/ppmeq/constellation_dfe_types.h>

namespace gr::ppmeq::dsp
{

//! A constellation_kernel on a stream: keeps its window, and says when it trains and when it
//! tracks.
class constellation_dfe
{
public:
    //! `rails` is the floats in a sample, and in a soft output.
    constellation_dfe(const constellation_dfe_taps& taps,
                      const constellation_dfe_options& options,
                      int rails);

    int samples_per_block() const { return d_sizes.samples_per_block; }
    int symbols_per_block() const { return d_sizes.symbols_per_block; }

    void set_taps(const constellation_dfe_taps& taps);
    constellation_dfe_taps taps();
    void set_algorithm(const std::string& algorithm);
    void set_step_size(float step_size);
    void set_tracking_step_size(float step_size);
    void set_adapt_after_training(bool adapt) { d_tracks = adapt; }
    void set_training_sequence(const std::vector<uint8_t>& symbols);
    float mse() const { return d_weight > 0 ? d_error / d_weight : 0.0F; }

    //! The next block is the first of the training sequence.
    void start_training();

    //! So many samples always fit if no block is ready().
    static constexpr int least_room = 1024;
    //! Takes as many samples as fit.
    int push(const float* samples, size_t count);
    int64_t samples_pushed() const { return d_pushed; }
    //! The first sample of the next block.
    int64_t position() const { return d_position; }
    //! Starts the next block at a later sample, which has been pushed.
    void realign(int64_t position) { d_position = position; }
    //! How many blocks can be decided.
    int ready() const;
    //! Decides `count` blocks that are ready. `soft` may be null.
    void run(int count, uint8_t* symbols, float* soft);

    //! Silence follows, so that every whole block is ready. Then call restart().
    void finish();
    bool finishing() const { return d_finishing; }
    //! The next sample starts a new stream, for the same taps.
    void restart();

private:
    float* at(int64_t sample) { return d_buffer.data() + (sample - d_first) * d_rails; }
    int lookahead() const { return (d_sizes.delay + 1) * samples_per_block(); }
    void run_job(constellation_job job);

    constellation_dfe_taps d_sizes; //!< its matrices are empty
    int d_rails;
    constellation_kernel d_kernel;

    bool d_adapts = false, d_tracks, d_trains_at_start;
    float d_step = 0, d_tracking_step = 0;
    std::vector<uint8_t> d_training, d_next_training;
    size_t d_trained = 0;
    float d_error = 0, d_weight = 0;

    int d_capacity;
    floats d_buffer;
    int64_t d_first = 0, d_pushed = 0, d_position = 0;
    bool d_finishing = false;
};

} // namespace gr::ppmeq::dsp
