// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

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
 * so a lock is declared only after the first epoch.
 */
class blind_receiver
{
public:
    blind_receiver(const blind_receiver_options& options, int rails);

    void push(const float* samples, size_t count, std::vector<blind_segment>& segments);
    //! Ends the stream, and starts another.
    void flush(std::vector<blind_segment>& segments);

    bool locked() const { return d_locked; }
    //! No later segment starts before this sample.
    int64_t horizon() const;
    void set_step_size(float step);

private:
    void restore_credit();
    bool search();
    bool follow(int64_t last_chip);
    void check_lock(std::vector<blind_segment>& segments);
    int64_t sample_position();

    blind_receiver_options d_options;
    cold_start d_start;
    alphabet d_set;
    sample_store d_samples;
    std::optional<adaptive_dfe> d_dfe; //!< while there is something to follow
    floats d_window;
    int d_epoch;

    int64_t d_search_at = 0;
    int d_credit = 0;
    int d_urgent_searches = 0; //!< searches that may still spend the saved credit
    float d_power = 0;

    bool d_locked = false;
    int64_t d_path_delay = 0; //!< samples from the channel's start to its strongest path
    float d_usual_mse = 0;
    double d_checked_error = 0;
    blind_segment d_segment;
};

} // namespace gr::ppmeq::dsp
