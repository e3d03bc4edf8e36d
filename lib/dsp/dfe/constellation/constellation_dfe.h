// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/core/running_mse.h"
#include "dsp/dfe/constellation/kernel.h"
#include "dsp/dfe/stream_dfe.h"

#include <gnuradio/ppmeq/constellation_dfe_types.h>

namespace gr::ppmeq::dsp
{

/*!
 * The block DFE for constellations: a constellation_kernel, and the choice of when it trains and
 * when it tracks. A step is one block of symbols, with one soft output per symbol.
 */
class constellation_dfe final : public stream_dfe
{
public:
    //! `rails` is the number of floats in a sample, and in a soft output.
    constellation_dfe(const constellation_dfe_taps& taps,
                      const constellation_dfe_options& options,
                      int rails);

    //! The object that holds the settings of adaptation, which in the other DFEs is a member.
    constellation_dfe& control() { return *this; }

    void set_taps(const constellation_dfe_taps& taps);
    constellation_dfe_taps taps();
    void set_algorithm(const std::string& algorithm);
    void set_step_size(float step_size);
    void set_tracking_step_size(float step_size);
    void set_adapt_after_training(bool adapt) { d_tracks = adapt; }
    void set_training_sequence(const std::vector<uint8_t>& symbols);
    float mse() const { return d_mse.value(); }

    //! Makes the next block the first of the training sequence.
    void start_training();

    int run(int steps, uint8_t* symbols, float* soft) override;
    void restart() override;

private:
    constellation_dfe_taps d_sizes; //!< its matrices are empty
    constellation_kernel d_kernel;

    bool d_adapts = false, d_tracks, d_trains_at_start;
    float d_step = 0, d_tracking_step = 0;
    std::vector<uint8_t> d_training, d_next_training;
    size_t d_trained = 0;
    running_mse d_mse;
};

} // namespace gr::ppmeq::dsp
