// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/mode_s/demodulator.h"
#include "dsp/mode_s/parity.h"
#include "dsp/mode_s/stray_pulses.h"

namespace gr::ppmeq::dsp::mode_s
{

/*!
 * Turns one burst of any format into a frame, and gives its waveform for subtraction.
 *
 * Four pulses give a poor fit of the channel, so the first decisions come from comparing each bit's
 * two chips. The first bit gives the length. Then fit and block DFE alternate, as for a squitter,
 * and each time the parity check gets the bits with their reliabilities. It may repair only the
 * last. If that fails, stray pulses are allowed for. Then, if the preamble is good, the three
 * attempts of `demodulator` follow.
 */
class reply_demodulator
{
public:
    //! The best decisions on a burst.
    struct reading {
        symbols decided{};
        int bits = 0;
        bool is_sure = false; //!< as a frame is, and a clean burst from an aircraft not yet heard
        float residual_power = 0;
        std::optional<demodulated> frame;
        uint32_t address = 0; //!< of the frame
    };

    struct circumstances {
        float noise_power;
        bool thorough; //!< false for the first attempt alone
        //! For each length, the most that soft_word::end_trust may be.
        float short_end_trust;
        float long_end_trust;
    };

    //! `bandwidth`: of the noise on the grid, in Hz.
    reply_demodulator(double sample_rate, double bandwidth, bool repair);

    /*!
     * i[lead] and q[lead] are the centre of the first pulse; there are burst_size of each.
     */
    std::optional<reading> run(const float* i,
                               const float* q,
                               const preamble& start,
                               const circumstances& around,
                               parity_check& parity);

    //! Fits a burst whose bits are given.
    void fit(const float* i, const float* q, const preamble& start, const reading& given);
    //! What a burst adds to the grid, after fit() or after a run() that was sure.
    void get_waveform(burst& out);

private:
    //! The share of the power of the first `bits` bits that is in the carrier's line.
    float line_share(int bits) const;
    //! Compares the chips of each bit. False if the result does not look like a burst.
    bool slice(int bits);
    bool slice_either_length();
    int decided_length() const;
    bool equalize_from_preamble(channel& fitted, equalizer& dfe);
    //! Starts from the decisions at hand. Leaves `fitted` fitted to the last ones.
    std::optional<accepted_word> iterate(channel& fitted, equalizer& dfe, parity_check& parity);
    //! An attempt from the start that allows for stray pulses, if there are any.
    std::optional<accepted_word> resist_strays(parity_check& parity);
    //! One pass of the DFE, which may change the length.
    bool equalize(channel& fitted, equalizer& dfe);
    //! Makes d_word from the soft decisions, and from the residual around each.
    void weigh(const channel& fitted);
    bool leaves_only_noise(const channel& fitted) const;
    void pack_word(const channel& fitted, bool by_coherent_dfe);
    const burst& input_of(const channel& fitted) const;
    void follow_carrier();
    //! Keeps the decisions of a failed coherent attempt in `best`, if they are better.
    void keep_better(std::optional<reading>& best);
    reading conclude(const accepted_word& word, bool by_envelope);
    //! Adds to d_pulses what sampling has folded from `cycles` per grid sample away.
    void add_alias(double cycles);

    double d_sample_rate;
    bool d_repair;
    circumstances d_around{};
    float d_level = 0;
    int d_bits = 0;
    burst d_samples{};
    burst d_magnitudes{};
    carrier d_carrier;
    channel d_coherent{2};
    channel d_envelope{1};
    equalizer d_coherent_dfe{2};
    equalizer d_envelope_dfe{1};
    stray_pulses d_strays;
    symbols d_symbols{};
    std::array<float, frame_bits> d_soft{}; //!< positive for symbol 0
    soft_word d_word;
    float d_best_doubt = 0; //!< per bit, of what keep_better() has kept

    burst d_pulses{};
    burst d_rest{}; //!< the residual of the fit that gave them
    burst d_turn{};
    burst d_scratch{};
};

} // namespace gr::ppmeq::dsp::mode_s
