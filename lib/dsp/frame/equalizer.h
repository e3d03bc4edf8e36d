// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/dfe/ppm/solver.h"
#include "dsp/sync/matched_filter.h"

namespace gr::ppmeq::dsp
{

//! Decides the header or the payload, a stretch at a time: a matched filter, then a block DFE.
class section_equalizer
{
public:
    explicit section_equalizer(matched_filter filter) : d_filter(std::move(filter)) {}
    virtual ~section_equalizer() = default;

    //! Starts a section, with taps for the tracker's channel. False if there are none.
    bool start(const channel_tracker& tracker)
    {
        d_first = true;
        d_filter.match(tracker);
        return design();
    }
    //! Solves again if the channel has moved.
    void follow(const channel_tracker& tracker)
    {
        if (d_filter.is_stale(tracker)) {
            d_filter.match(tracker);
            design();
        }
    }
    //! Decides the stretch, and adds its pulses. Returns the squared error. `metrics` may be null.
    virtual float
    decide(const planes& samples, pulse_train& pulses, uint8_t* symbols, float* metrics) = 0;

protected:
    //! Solves for the DFE's taps, for the channel that d_filter is matched to.
    virtual bool design() = 0;

    matched_filter d_filter;
    bool d_first = true; //!< for decide() to clear: the next stretch is the first of its section
};

/*!
 * The equalizer for a signal set. Its DFE estimates a one-hot vector that marks the symbol sent, so
 * the kernel for PPM serves every alphabet.
 */
class frame_equalizer : public section_equalizer
{
public:
    //! Without `equalize`, symbols and metrics come from one chip's worth of the strongest path.
    frame_equalizer(const alphabet& set,
                    const channel_tracker& tracker,
                    int max_chips,
                    bool equalize = true);

    float
    decide(const planes& samples, pulse_train& pulses, uint8_t* symbols, float* metrics) override;

private:
    bool design() override;
    void slice(const planes& samples, int count, uint8_t* symbols, float* metrics);

    alphabet d_set;
    bool d_equalize;
    dfe_kernel d_kernel;
    dfe_solver d_solver;
    std::vector<float> d_row;
};

} // namespace gr::ppmeq::dsp
