// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/mode_s/reply_demodulator.h"
#include "dsp/mode_s/resampler.h"

#include <limits>
#include <vector>

namespace gr::ppmeq::dsp::mode_s
{

/*!
 * Finds the frames of every format on the grid, also where bursts overlap.
 *
 * Preambles are tried in the order of time. Each burst whose bits are known is subtracted from the
 * grid, and the search goes back: to just before that burst, or to an earlier preamble that failed
 * and that the burst overlaps. So the weaker of two bursts is found whether it starts first or
 * last.
 *
 * Bursts of nearly equal strength damage each other. Then the first is subtracted with its errors,
 * which uncovers the second, and each in turn is put back and demodulated with the other taken out.
 *
 * Frames wait until the search can no longer go back before them, and leave in order.
 *
 * All positions are grid samples, counted from the start of the stream.
 */
class reply_search
{
public:
    static constexpr int64_t end_of_stream = std::numeric_limits<int64_t>::max();

    reply_search(const resampler& filter, bool repair);

    void reset();

    //! Makes the grid that search(first, end) needs. input[0] is the stream's sample `input_start`.
    void extend(const resampler& filter,
                const std::complex<float>* input,
                int64_t input_start,
                int64_t first,
                int64_t end);
    //! Tries the bursts that start from `first` to `end`. `first` never goes back.
    void search(int64_t first, int64_t end, const background& idle, double seconds);
    //! The next frame that no search from `first` on can find another before.
    std::optional<located> take(int64_t first);

    uint64_t crc_trials() const { return d_parity.failed_trials(); }

private:
    //! A burst that is subtracted from the grid.
    struct known_burst {
        int64_t start;
        preamble candidate;
        reply_demodulator::reading read;
        bool is_subtracted = false;
        bool delivered = false;
        burst waveform{};

        int64_t end() const { return start + bit_sample(read.bits) - lead; }
        bool overlaps(int64_t first, int64_t last) const { return start < last && first < end(); }
    };

    float* at(int plane, int64_t sample) { return &d_grid[plane][sample - d_grid_start]; }
    //! Searches up to `end`, or up to a burst that it subtracts. Returns where to go on from.
    int64_t scan(int64_t first, int64_t end);
    //! Demodulates the burst at `start`. If it is subtracted, returns from where the grid changed.
    std::optional<int64_t> resolve(int64_t start, const preamble& candidate);
    //! Takes turns on the bursts from `first` to `end`. Returns the start of the first new frame.
    int64_t untangle(int64_t first, int64_t end);
    //! Demodulates a burst again, with the others subtracted. True if its decisions changed.
    bool revisit(known_burst& known, bool thorough);
    std::optional<reply_demodulator::reading>
    demodulate(int64_t start, const preamble& candidate, bool thorough);
    bool repeats_another(const known_burst& known) const;
    //! Fits a burst afresh unless `is_fitted`, and takes it out of the grid.
    void subtract(known_burst& known, bool is_fitted);
    void add_waveform(const known_burst& known, float sign);

    reply_demodulator d_demodulator;
    parity_check d_parity;
    background d_idle{};
    std::array<std::vector<float>, 2> d_grid;
    int64_t d_grid_start = 0;
    int64_t d_grid_end = 0;
    int64_t d_horizon = 0; //!< the search does not go back beyond it
    std::vector<preamble> d_preambles;
    std::vector<int64_t> d_failures;  //!< preambles worth another try, in order
    std::vector<known_burst> d_known; //!< in order
};

} // namespace gr::ppmeq::dsp::mode_s
