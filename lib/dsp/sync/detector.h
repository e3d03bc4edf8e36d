// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/frame/format.h"
#include "dsp/sync/sample_store.h"

#include <array>
#include <complex>
#include <optional>

namespace gr::ppmeq::dsp
{

//! Where the periodic part of a preamble may have ended.
struct candidate {
    int64_t chip;
    double turn; //!< the carrier's advance in one period, in radians, modulo a whole turn
};

/*!
 * Watches for the periodic part of the preamble, at a cost of a few operations a sample.
 *
 * The stream is cut into cells of one period. With E a cell's energy, R its correlation with the
 * cell before, and T its correlation at a lag that is no period, all averaged over four cells,
 *
 *     periodicity = (|R| - |T|) / (E - |T|).
 *
 * This depends on neither level, channel nor carrier offset. A comb filter comes first, which
 * removes a DC spike of any size, and T takes out a tone, such as PPM's own carrier line.
 */
class preamble_detector
{
public:
    //! The next local maximum of the periodicity, if the store reaches far enough to tell.
    std::optional<candidate> next(const sample_store& samples);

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

    void score(const cell& latest);

    int64_t d_cells = 0; //!< scored
    int64_t d_measured = 0;
    std::array<cell, batch> d_batch{};
    std::array<float, 2 * format::period_chips> d_previous{};
    std::array<cell, averaged> d_recent{};
    std::array<float, kept> d_periodicity{};
    std::array<std::complex<float>, kept> d_repeat{};
};

//! Measures cells from `chip` on. `previous` holds the filtered cell before, and then the last.
void measure_cells(const sample_store& samples,
                   int64_t chip,
                   int count,
                   float* previous,
                   preamble_detector::cell* cells);

} // namespace gr::ppmeq::dsp
