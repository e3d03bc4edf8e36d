// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sync/tracker.h"

namespace gr::ppmeq::dsp
{

//! Where a channel's model should start, in chips after where it does, and how long it should be.
struct channel_span {
    int shift;
    int chips;
};

/*!
 * Looks for paths outside the model that a preamble was fitted with.
 *
 * Such a path is left in the fit's residual, whose correlation with the preamble's unique part
 * therefore extends the power-delay profile to either side. A longer model costs time, and adds
 * the noise of more taps, so it must capture clearly more energy than noise would put there.
 */
class echo_search
{
public:
    explicit echo_search(int phases);

    //! The lengths that find() chooses from are the model's own and those after it. 0 ends them.
    static int next_size(int chips);

    //! After the tracker has acquired `preamble`. Empty if its model will do.
    std::optional<channel_span> find(const channel_tracker& tracker, const channel_fit& preamble);

private:
    static constexpr int before = 64; //!< lags searched before the model
    static constexpr int lags = 160;

    void measure(const channel_tracker& tracker, const channel_fit& preamble);

    planes d_residual; //!< by chip of the preamble
    std::vector<int> d_pulses;
    std::vector<float> d_weights;
    floats d_scratch;
    floats d_profile;
};

} // namespace gr::ppmeq::dsp
