// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/core/aligned.h"
#include "dsp/front_end/sizes.h"

#include <cstdint>
#include <functional>

namespace gr::ppmeq::dsp
{

/*!
 * Decides which bins of a power spectrum hold interference, and how much of each to remove.
 *
 * The wanted signal is as wide as its chip rate, so most of its band shows its density, whatever
 * else is there. An interferer is one of three things, each well beyond what a frequency-selective
 * channel can make of that density:
 *
 * - a line, 16 dB above both the density and its own surroundings;
 * - a band of 16 bins or more, 15 dB above the density;
 * - a neighbour outside the signal's band, 6 dB above the density.
 *
 * The signal has lines of its own, because its chips have a mean: at the carrier, and for some
 * signal sets at multiples of a quarter of the chip rate from it. Their power is bounded by the
 * density times the chip rate. A line in such a place has to exceed that bound, or to be seen
 * while the signal is absent. Once found, an interferer is followed down to a lower level.
 *
 * A long symbol of FSK or of a Walsh set is a tone too, but no stronger than the density of the
 * preamble before it allows. So the mask remembers the highest recent density. What does not stand
 * well above that is removed only if it lasts.
 *
 * Without the samples per chip, any band may be the signal, and any short tone or any comb of lines
 * may be its data. Then only one or two lines that last are removed.
 */
class spectrum_mask
{
public:
    //! Whether the line at this frequency, with this power, goes on while the signal pauses.
    using pause_test = std::function<bool(double frequency, float power)>;

    explicit spectrum_mask(const front_end_sizes& sizes);

    //! To be filled before judge(): the powers of a Hann window's unitary FFT, with the mean taken
    //! out.
    float* power() { return d_power.data(); }
    //! `mean_power` is what the mean would have put in bin 0.
    void judge(float mean_power, const pause_test& outlasts_signal);
    //! Also removes the bins around zero frequency.
    void cut_baseline();
    //! The next spectrum does not follow the last.
    void skip();
    void clear();

    //! A line that may be a symbol must be seen in so many spectra in a row before it is removed.
    static constexpr int patience = 5;
    //! Whether there is something that is removed, or will be if it lasts.
    bool suspicious() const { return d_suspicious; }
    bool empty() const { return d_empty; }
    //! The share of each bin to remove.
    const floats& cut() const { return d_cut; }
    //! The power of a bin that holds only signal and noise, near zero frequency.
    float density_at_zero() const { return std::max(d_density, surroundings(0)); }
    double strongest_frequency() const;
    //! The share of the signal's band that is removed.
    float share_of_band() const;

private:
    static constexpr int cell = 8;   //!< bins
    static constexpr int group = 32; //!< bins

    struct line {
        int bin;
        float floor;
    };

    //! When a line was last shown not to be the signal's, and how strong it was.
    struct proof {
        int64_t spectrum = 0;
        float power = INFINITY;
    };

    int wrapped(int bin) const { return bin & (d_bins - 1); }
    int from_zero(int bin) const { return std::min(wrapped(bin), wrapped(-bin)); }
    float at(int bin) const { return d_power[wrapped(bin)]; }
    float cell_at(int index) const { return d_cells[index & (d_bins / cell - 1)]; }
    float group_at(int index) const { return d_groups[index & (d_bins / group - 1)]; }
    bool followed(int bin) const { return d_spectra - d_last_cut[wrapped(bin)] <= 3; }
    int strongest_bin(int first, int count) const;

    void measure(float mean_power);
    float surroundings(int bin) const;
    float local_density(int bin) const;
    float near_carrier(int bin, float width) const;
    float own_line_bound(int bin, float mean_power) const;
    float comb_bound(int bin, float mean_power) const;
    bool is_flicker(int bin) const;
    bool
    is_foreign(int bin, float ratio, float mean_power, const pause_test& outlasts_signal) const;
    void find_lines(float mean_power, const pause_test& outlasts_signal);
    bool lasts(int bin, int reach);
    bool is_no_symbol(int bin, int reach, bool must_last);
    void find_bands(float mean_power);
    void find_neighbours();
    void cut_around(int bin, float floor);
    void cut_bin(int bin, float share);

    front_end_sizes d_sizes;
    int d_bins;
    float d_chip_rate; //!< in bins
    float d_carrier;   //!< the largest carrier offset, in bins
    int d_band;        //!< the signal's band reaches this many bins each way
    floats d_power;
    floats d_cut;
    std::vector<float> d_cells, d_groups; //!< mean powers
    std::vector<float> d_sorted;
    std::vector<line> d_lines;
    std::vector<proof> d_proofs;
    std::vector<int64_t> d_last_cut;                //!< the number of a spectrum, per bin
    std::vector<int64_t> d_first_seen, d_last_seen; //!< the same, of a line
    int64_t d_spectra = 0;
    int64_t d_last_removal = -1; //!< the last spectrum that held interference
    float d_density = 0;
    float d_strongest = 0; //!< the mean power of a group in the band
    float d_reference = 0; //!< the density of the last preamble, as far as can be told
    bool d_empty = true;
    bool d_suspicious = false;
    bool d_doubtful = false; //!< something was left because it may be a symbol
};

} // namespace gr::ppmeq::dsp
