// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/mode_s/format.h"

#include <complex>
#include <vector>

namespace gr::ppmeq::dsp::mode_s
{

/*!
 * A least-squares model of one burst: a pulse response, a constant, and what is left over.
 *
 * The response holds the transmitter's pulse, the echoes, the receiver's filters and the timing
 * between samples. The chips are real, so I and Q are fitted apart; an envelope has only I.
 */
class channel
{
public:
    static constexpr int chips_before = 2;
    static constexpr int chips_after = 5;
    static constexpr int chips = chips_before + 1 + chips_after;

    //! `planes`: 2 for I and Q, 1 for an envelope.
    explicit channel(int planes);

    int planes() const { return d_planes; }

    //! Fits the first chips: those that every extended squitter starts with, or preamble_chips.
    void fit_preamble(const burst& samples, int num_chips = known_chips);
    //! Fits the whole burst, taking the decisions for true.
    void fit(const burst& samples, const symbols& decided, int bits = frame_bits);
    //! Fits other samples to the same chips, which is faster.
    void fit_again(const burst& samples);
    //! Of the last fit to decisions.
    int bits() const { return d_bits; }

    //! The response `time` grid samples after the centre of a pulse.
    float response(int plane, int time) const;
    float constant(int plane, int sample) const
    {
        return d_weights[plane][sps * chips + sample % sps];
    }
    //! The time of the response's peak.
    int peak() const;
    //! The same between samples, from a parabola through the magnitudes around it.
    float fine_peak() const;
    //! The sum of its squares.
    float energy() const;
    //! The mean power of the fit over the data bits.
    float mean_power() const;
    //! The fitted pulses with their tails, and without the constant.
    void get_pulses(burst& out) const;

    //! The fit, and the samples less the fit. The latter is zero outside the fitted samples.
    const burst& model() const { return d_model; }
    const burst& residual() const { return d_residual; }
    //! The mean of residual[n + lag] conj(residual[n]), allowing for the noise that the fit took.
    std::complex<float> noise_correlation(int lag) const;
    int fitted_samples() const { return d_count; }

private:
    static constexpr int unknowns = chips + 1; //!< for each plane and each sample of a chip
    static constexpr int margin = sps * chips;
    static constexpr int row_size = burst_size + 2 * margin;

    float& chip(int index) { return d_rows[margin + lead + sps * index]; }
    //! Where in d_rows the sequence that multiplies an unknown starts.
    static int row(int unknown);
    const float* regressor(int unknown) const;
    void solve(const burst& samples, int num_chips);

    int d_planes;
    int d_bits = frame_bits;
    int d_count = 0;
    std::array<int, sps * unknowns> d_offsets{}; //!< in d_rows, of what each weight multiplies
    std::array<float, 2 * row_size> d_rows{};    //!< the chips, then ones; zeros in between samples
    std::vector<double> d_normal;
    std::array<std::array<float, sps * unknowns>, 2> d_weights{};
    burst d_model{};
    burst d_residual{};
};

} // namespace gr::ppmeq::dsp::mode_s
