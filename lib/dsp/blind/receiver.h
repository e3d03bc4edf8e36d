// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/blind/break_detector.h"
#include "dsp/blind/burst_finder.h"
#include "dsp/blind/cold_start.h"
#include "dsp/dfe/ppm/adaptive_dfe.h"

namespace gr::ppmeq::dsp
{

/*!
 * Decodes a stream of PPM that has no preamble or training.
 *
 * After a cold start, the tracker holds the carrier and the clock, and the block DFE adapts by
 * decision-directed NLMS. Symbols are released in epochs of at least 128, and only if the epoch's
 * MSE is small. The cold start can fit the noise of its own block, but not the noise that follows,
 * so a lock is declared only after the first epoch. The exception is a burst that stands clear of
 * the silence around it and has an error far below any that noise could give: that is decoded from
 * its first symbol.
 *
 * The latest symbols are held back, so that those after a gap or a slip never come out as good.
 */
class blind_receiver
{
public:
    blind_receiver(const blind_receiver_options& options, int rails);

    void push(const float* samples, size_t count, std::vector<blind_segment>& segments);
    //! Ends the stream, and starts another.
    void flush(std::vector<blind_segment>& segments);

    bool locked() const { return d_locked; }
    uint64_t missed_bursts() const { return d_missed_bursts; }
    //! No later segment starts before this sample.
    int64_t horizon() const;
    void set_step_size(float step);

private:
    //! What is kept of a symbol until it is released.
    struct pending_symbol {
        int64_t start;
        float error;
        float power; //!< of its samples above the noise, relative to the usual
        uint8_t symbol;
    };

    void restore_credit();
    void run(int64_t end, std::vector<blind_segment>& segments);
    bool search(int64_t end);
    bool afford_search(int64_t first);
    float power_at(int64_t first, int n) const;
    bool start_on_burst(int64_t first, int chips, std::optional<int64_t> silence);
    void start_following(float usual_error);
    void measure();
    bool follow(int64_t end);
    void keep(const planes& samples, int count, const uint8_t* symbols, int64_t first_chip);
    void try_other_boundaries(int count);
    void examine(int count, float total_error);
    float excess_power(const float* window, int count);
    float relative_power(const float* window);
    bool has_collapsed(float mse) const;
    void check_lock(bool ending, std::vector<blind_segment>& segments);
    void release(int count, std::vector<blind_segment>& segments);
    void drop(int count);
    void lose_lock(int suspects, std::vector<blind_segment>& segments);
    int64_t sample_position();

    blind_receiver_options d_options;
    cold_start d_start;
    burst_finder d_bursts;
    alphabet d_set;
    sample_store d_samples;
    std::optional<adaptive_dfe> d_dfe; //!< while there is something to follow
    dfe_kernel d_probe;                //!< a recent copy of its taps, which measures single symbols
    dfe_weights d_weights;
    floats d_window;
    int d_hop; //!< floats of d_window per symbol
    int d_epoch;
    int d_unsure; //!< symbols that a slip may spoil before any shows it

    int64_t d_search_at = 0;
    int d_credit = 0;
    int d_urgent_searches = 0; //!< searches that may still spend the saved credit
    float d_power = 0;
    bool d_after_gap = false; //!< a burst starts near d_search_at
    bool d_after_loss = false;
    int64_t d_decided_to = -1; //!< earlier chips belong to an earlier lock
    float d_power_at_start = 0;
    float d_signal_power = 0; //!< of the last lock, until such a signal has been counted as missed
    uint64_t d_missed_bursts = 0;

    bool d_locked = false;
    bool d_proven = false;    //!< the lock needs no first epoch
    int64_t d_path_delay = 0; //!< samples from the channel's start to its strongest path
    break_detector d_break;
    float d_rival_lead = 0; //!< by how much a neighbouring boundary has had less error
    int d_rival_symbols = 0;
    float d_usual_power = 0; //!< for a pulse of unit energy
    int d_epoch_symbols = 0;
    double d_checked_error = 0;
    std::vector<uint8_t> d_decided; //!< enough past symbols for the feedback, then a stretch
    std::vector<pending_symbol> d_pending;
    std::vector<float> d_metrics; //!< of the pending symbols, with keep_metrics
    std::vector<float> d_levels;
    blind_segment d_measures; //!< the tracker's, from before any break
};

} // namespace gr::ppmeq::dsp
