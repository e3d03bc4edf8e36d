// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/packet/layout.h"
#include "dsp/sync/resampler.h"

#include <gnuradio/fft/fft.h>

#include <deque>

namespace gr::ppmeq::dsp
{

//! Where one path of a sync word may start.
struct sync_peak {
    int64_t chip;
    double frequency; //!< radians per chip
};

/*!
 * Correlates the stream with a sync word, a block at a time, by FFT.
 *
 * A moving average is first taken off the chips, which removes DC and slow flicker. The statistic
 * is the squared correlation coefficient, so level, polarity and carrier phase do not matter. A
 * carrier offset shifts the spectrum by whole bins, and costs one more inverse FFT per offset.
 * Multipath spreads a sync word over several weak peaks, so the threshold is low, and most peaks
 * are false: a channel fit must confirm them.
 */
class sync_search
{
public:
    //! `max_frequency` is in cycles per chip. No more than 16 cycles per sync word are searched.
    sync_search(const packet_layout& layout, int sps, int rails, double max_frequency);

    //! The store must reach this chip for search().
    int64_t needs(int64_t first) const;
    //! The number of chips that one search() tries as the start.
    int step() const { return d_size - d_chips - 1; }
    //! Appends the peaks from chip `first` on, in order.
    void search(const sample_store& samples, int64_t first, std::deque<sync_peak>& peaks);

private:
    bool load(const sample_store& samples, int64_t first);

    int d_chips;
    int d_size;
    int d_averaged; //!< a whole number of symbols, over which PPM has a constant mean
    int d_bin_step;
    int d_offsets; //!< on either side of zero
    float d_threshold;
    resampler d_resampler;
    planes d_block;
    fft::fft_complex_fwd d_forward;
    fft::fft_complex_rev d_inverse;
    std::vector<std::complex<float>> d_reference; //!< the conjugate spectrum, for unit energy
    std::vector<double> d_energy;                 //!< of the chips before each one
    std::vector<float> d_score;
    std::vector<int> d_shift;
};

} // namespace gr::ppmeq::dsp
