// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/front_end/sizes.h"

#include <complex>
#include <vector>

namespace gr::ppmeq::dsp
{

/*!
 * Describes samples as a chain of sinusoids, each with its own frequency, phase and length.
 *
 * That is what a keyed carrier is: on-off or frequency-shift keying, or a slow chirp. Its sudden
 * changes spread over the whole spectrum, so a filter has to give up a third of the signal to
 * remove it. A sinusoid costs the signal only three real numbers, however long it is.
 *
 * The fit starts from pieces of 8 chips. It then joins neighbours that one sinusoid explains as
 * well as two, and moves each remaining boundary to where the least squared error is left.
 */
class burst_fit
{
public:
    using sample = std::complex<float>;

    struct piece {
        int first = 0;
        int last = 0;
        float frequency = 0; //!< radians per sample
        sample amplitude;    //!< in the middle

        int length() const { return last - first; }
        float middle() const { return static_cast<float>(first + last - 1) / 2; }
        float energy() const { return std::norm(amplitude) * static_cast<float>(length()); }
        sample at(int n) const
        {
            return amplitude * std::polar(1.0F, frequency * (static_cast<float>(n) - middle()));
        }
    };

    burst_fit(const front_end_sizes& sizes, int most_samples);

    //! Whether several stretches of 16 chips are nearly pure tones. Far cheaper than run().
    bool promising(const sample* samples, int count) const;

    void run(const sample* samples, int count);
    const std::vector<piece>& pieces() const { return d_pieces; }
    //! The magnitude that holds the median share of the fitted energy.
    float amplitude() const { return d_amplitude; }
    //! Through a slow channel, the signal itself is much like a sinusoid near its carrier.
    bool near_signal(float frequency) const { return std::abs(frequency) < d_near; }
    //! The energy of the samples under a piece.
    float energy_under(const piece& part) const
    {
        return static_cast<float>(d_energies[part.last] - d_energies[part.first]);
    }

private:
    float frequency_of(int first, int last) const;
    piece fitted(int first, int last, float frequency, int steps) const;
    piece guessed(int first, int last) const;
    void find_amplitude();
    bool join(piece& left, const piece& right) const;
    void move_boundary(piece& left, piece& right) const;
    bool is_off(const piece& part) const
    {
        return 4 * std::norm(part.amplitude) < d_amplitude * d_amplitude;
    }

    float d_chip;
    float d_near;
    int d_shortest; //!< the length that pieces start with
    const sample* d_samples = nullptr;
    std::vector<double> d_energies; //!< of the samples before each
    std::vector<piece> d_pieces;
    std::vector<piece> d_sorted;
    float d_amplitude = 0;
};

} // namespace gr::ppmeq::dsp
