// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/dfe/ppm/solver.h"
#include "dsp/sync/matched_filter.h"

#include <random>

namespace gr::ppmeq::dsp
{

//! Where the decisions on a stretch go. Soft values are laid out as payload_decoder takes them.
struct stretch_job {
    uint8_t* symbols;
    float* soft = nullptr;
    //! If set, the tracker gets symbols drawn from `soft`, in place of the decisions.
    bool draw = false;
    //! If set, these are fed back, and the tracker already has its pulses from suppose().
    const uint8_t* known = nullptr;
};

/*!
 * Decides the header or the payload, a stretch at a time: a matched filter, then a block DFE.
 *
 * Where many decisions are wrong, a channel fitted to them is biased: it takes in the noise that
 * caused them. The tracker is then given symbols that are drawn at random from their posterior
 * distribution (stochastic expectation-maximization). On average, that is the fit to soft
 * decisions, and it costs no more than one to hard decisions.
 */
class section_equalizer
{
public:
    // NOLINTNEXTLINE(bugprone-random-generator-seed): the same samples must give the same frame
    explicit section_equalizer(matched_filter filter) : d_filter(std::move(filter)) {}
    virtual ~section_equalizer() = default;

    //! Starts a section, with taps for the tracker's channel. False if there are none.
    bool start(const channel_tracker& tracker)
    {
        d_random.seed(); // NOLINT(bugprone-random-generator-seed)
        restart();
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
    //! The noise that the soft values were computed for, as the tracker gives it.
    float assumed_noise() const { return d_filter.assumed_noise(); }

    //! Decides the stretch, and adds its pulses. Returns the squared error.
    virtual float decide(const planes& samples, pulse_train& pulses, const stretch_job& job) = 0;
    //! After mark() and decide(), rewind() lets the stretch be decided again.
    virtual void mark() {}
    virtual void rewind() {}
    //! Adds pulses drawn from a decoder's probabilities, and gives the most probable symbols.
    virtual void suppose(const float* probabilities, pulse_train& pulses, uint8_t* likeliest) = 0;

protected:
    //! Solves for the DFE's taps, for the channel that d_filter is matched to.
    virtual bool design() = 0;
    //! Forgets the stretches so far.
    virtual void restart() {}
    float uniform() { return static_cast<float>(d_random()) / static_cast<float>(d_random.max()); }

    matched_filter d_filter;
    std::minstd_rand d_random;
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

    float decide(const planes& samples, pulse_train& pulses, const stretch_job& job) override;
    void suppose(const float* probabilities, pulse_train& pulses, uint8_t* likeliest) override;

private:
    bool design() override;
    void draw(const float* likelihoods, pulse_train& pulses);
    void slice(const planes& samples, int count, uint8_t* symbols, float* metrics);

    alphabet d_set;
    bool d_equalize;
    dfe_kernel d_kernel;
    dfe_solver d_solver;
    floats d_likelihoods;
    std::vector<uint8_t> d_drawn;
};

} // namespace gr::ppmeq::dsp
