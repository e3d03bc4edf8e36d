// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sync/preamble.h"
#include "dsp/sync/sample_store.h"

#include <array>
#include <complex>
#include <optional>

namespace gr::ppmeq::dsp
{

//! Where the periodic part of a preamble may have ended.
struct candidate {
    int64_t chip;
    double phase_per_period; //!< the carrier's advance in radians, modulo 2 pi
};

/*!
 * Watches for the periodic part of the preamble, at a cost of a few operations per sample.
 *
 * The stream is cut into cells of one period. Let E be a cell's energy, R its correlation with the
 * cell before, and T its correlation at a lag of 13 chips, each averaged over four cells. Then
 *
 *     periodicity = (|R| - |T|) / (E - |T|)
 *
 * is near 1 during the periodic part, whatever the level, the channel and the carrier offset. A
 * tone, such as PPM's own carrier line, repeats at every lag, so subtracting T discounts it. A comb
 * filter in front removes a DC offset of any size. The phase of R measures the carrier offset.
 *
 * That needs an Es/N0 of about 9 dB. So where R is suggestive but not decisive, the detector folds
 * the last five periods onto one, turning each by the phase that gives their sum the most energy.
 * This uses all ten pairs of periods, and both detects and measures the offset down to about 3 dB.
 */
class preamble_detector
{
public:
    //! The next local maximum of the periodicity, if the store reaches far enough to tell.
    std::optional<candidate> next(const sample_store& samples);

    /*!
     * Says that up to `chip`, the sum of a chip's samples has noise of this power. Nothing weak can
     * be found under a signal far above that, so no time is spent on folding there.
     */
    void expect_noise(float power, int64_t chip);

    //! The candidate of a periodic part that is known to end at `chip`.
    static candidate ending_at(const sample_store& samples, int64_t chip);

    static constexpr int batch = 32; //!< the most cells that are measured at once

    struct cell {
        float energy;
        std::complex<float> repeat;
        std::complex<float> tone;
    };

private:
    static constexpr int averaged = 4;
    static constexpr int rivals = 3; //!< cells on either side that a maximum must beat
    static constexpr int kept = 8;   //!< a power of two, above 2 * rivals

    void score(const sample_store& samples, const cell& latest);

    int64_t d_cells = 0; //!< scored
    int64_t d_measured = 0;
    int64_t d_loud_until = 0; //!< in cells
    float d_loud_energy = 0;
    std::array<cell, batch> d_batch{};
    std::array<float, 2 * preamble::period_chips> d_previous{};
    std::array<cell, averaged> d_recent{};
    std::array<float, kept> d_periodicity{};
    std::array<std::complex<float>, kept> d_turn{}; //!< its phase is that per period
};

} // namespace gr::ppmeq::dsp
