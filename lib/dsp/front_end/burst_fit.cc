// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/front_end/burst_fit.h"

#include "dsp/core/vector_ops.h"

namespace gr::ppmeq::dsp
{
namespace
{

using sample = burst_fit::sample;

//! a b, without the library's care for infinities.
sample times(sample a, sample b)
{
    return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

sample correlation(const sample* samples, int count, int lag)
{
    sample total = 0;
    for (int n = lag; n < count; ++n) {
        total += times(samples[n], std::conj(samples[n - lag]));
    }
    return total;
}

} // namespace

burst_fit::burst_fit(const front_end_sizes& sizes, int most_samples)
    : d_chip(static_cast<float>(sizes.chip())),
      d_near(static_cast<float>(2 * M_PI * (sizes.max_carrier_offset + 0.04 / sizes.chip()))),
      d_shortest(std::max(12, static_cast<int>(8 * d_chip))),
      d_energies(most_samples + 1)
{
    d_pieces.reserve(most_samples / d_shortest + 1);
    d_sorted.reserve(d_pieces.capacity());
}

bool burst_fit::promising(const sample* samples, int count) const
{
    constexpr int enough = 3;
    const int length = 2 * d_shortest;
    const auto* values = reinterpret_cast<const float*>(samples);
    const float mean = dot(values, values, 2 * count) / static_cast<float>(count);
    int pure = 0;
    for (ptrdiff_t first = 0; first + length <= count && pure < enough; first += length) {
        const float* stretch = values + 2 * first;
        const float power = dot(stretch, stretch, 2 * length) / static_cast<float>(length);
        const auto lasts = [&](float share) {
            const auto at = [&](int lag) {
                const float least = share * power * static_cast<float>(length - lag);
                return std::norm(correlation(samples + first, length, lag) / least) > 1;
            };
            return at(length / 2) && at(length / 8) && at(length / 3);
        };
        if (power > mean / 2 && lasts(0.75F)) {
            // A slow channel leaves little of a preamble but its carrier, so ask for more there.
            const bool near = near_signal(std::arg(correlation(samples + first, length, 1)));
            pure += !near || lasts(0.87F) ? 1 : 0;
        }
    }
    return pure == enough;
}

float burst_fit::frequency_of(int first, int last) const
{
    const float coarse = std::arg(correlation(d_samples + first, last - first, 1));
    const int lag = d_shortest / 4;
    const sample turned = correlation(d_samples + first, last - first, lag);
    const auto steps = static_cast<float>(lag);
    return coarse + std::arg(turned * std::polar(1.0F, -coarse * steps)) / steps;
}

//! The least-squares sinusoid, by Newton's method from a frequency nearby.
burst_fit::piece burst_fit::fitted(int first, int last, float frequency, int steps) const
{
    piece part{first, last, frequency, 0};
    const auto length = static_cast<float>(part.length());
    for (int step = 0;; ++step) {
        // Two samples at a time, so that neither product waits for the other.
        float time = static_cast<float>(first) - part.middle();
        const sample turn = std::polar(1.0F, -part.frequency), twice = times(turn, turn);
        sample even = std::polar(1.0F, -part.frequency * time), odd = times(even, turn);
        sample sum = 0, moment = 0;
        for (int n = first; n < last; n += 2) {
            const sample second = n + 1 < last ? times(d_samples[n + 1], odd) : 0;
            const sample both = times(d_samples[n], even) + second;
            sum += both;
            moment += time * both + second;
            even = times(even, twice);
            odd = times(odd, twice);
            time += 2;
        }
        part.amplitude = sum / length;
        if (!(std::norm(part.amplitude) > 0)) {
            return part;
        }
        const float slope =
            times(moment / length, std::conj(part.amplitude)).imag() / std::norm(part.amplitude);
        const float change = std::clamp(12 * slope / (length * length), -3 / length, 3 / length);
        // A small error of frequency leaves the amplitude in the middle as it is.
        const bool small = std::abs(change) * length < 0.3F;
        part.frequency += small || step < steps ? change : 0;
        if (small || step == steps) {
            return part;
        }
    }
}

//! If the frequency changes within the piece, one of its halves tells the one that prevails.
burst_fit::piece burst_fit::guessed(int first, int last) const
{
    const int half = (first + last) / 2;
    const piece early = fitted(first, last, frequency_of(first, half), 2);
    const piece late = fitted(first, last, frequency_of(half, last), 2);
    return early.energy() > late.energy() ? early : late;
}

void burst_fit::run(const sample* samples, int count)
{
    d_samples = samples;
    for (int n = 0; n < count; ++n) {
        d_energies[n + 1] = d_energies[n] + std::norm(samples[n]);
    }
    d_pieces.clear();
    const int pieces = std::max(1, count / d_shortest);
    for (int k = 0; k < pieces; ++k) {
        d_pieces.push_back(guessed(k * count / pieces, (k + 1) * count / pieces));
    }
    constexpr int rounds = 5;
    for (int round = 0; round < rounds; ++round) {
        find_amplitude();
        size_t kept = 0;
        bool joined = false;
        for (size_t k = 1; k < d_pieces.size(); ++k) {
            // At first only pairs are joined, so that the work does not grow as a square.
            joined = (!joined || round >= rounds - 2) && join(d_pieces[kept], d_pieces[k]);
            if (!joined) {
                move_boundary(d_pieces[kept], d_pieces[k]);
                d_pieces[++kept] = d_pieces[k];
            }
        }
        d_pieces.resize(kept + 1);
    }
    find_amplitude();
}

void burst_fit::find_amplitude()
{
    d_sorted = d_pieces;
    std::sort(d_sorted.begin(), d_sorted.end(), [](const piece& a, const piece& b) {
        return std::norm(a.amplitude) < std::norm(b.amplitude);
    });
    float left = 0;
    for (const piece& part : d_sorted) {
        left += part.energy() / 2;
    }
    for (const piece& part : d_sorted) {
        d_amplitude = std::abs(part.amplitude);
        left -= part.energy();
        if (left <= 0) {
            break;
        }
    }
}

bool burst_fit::join(piece& left, const piece& right) const
{
    if (is_off(left) != is_off(right)) {
        return false;
    }
    if (is_off(left)) {
        left = {left.first, right.last, 0, 0};
        return true;
    }
    // The phase between their middles gives the frequency, but for whole turns.
    const float rough = (left.energy() > right.energy() ? left : right).frequency;
    const float apart = right.middle() - left.middle();
    const sample turned =
        right.amplitude * std::conj(left.amplitude) * std::polar(1.0F, -rough * apart);
    const piece both = fitted(left.first, right.last, rough + std::arg(turned) / apart, 1);

    // A second sinusoid gains something by fitting the signal underneath.
    const float apart_energy = left.energy() + right.energy();
    const float rest = (energy_under(both) - apart_energy) / static_cast<float>(both.length());
    const float power = d_amplitude * d_amplitude;
    if (apart_energy - both.energy() > 4 * d_chip * std::clamp(rest, power / 300, power / 3)) {
        return false;
    }
    left = both;
    return true;
}

void burst_fit::move_boundary(piece& left, piece& right) const
{
    const int least = d_shortest / 4;
    const int first = std::max(left.first + least, left.last - d_shortest);
    const int last = std::min(right.last - least, left.last + d_shortest);
    // The carrier is either off or at its full amplitude.
    const auto start = [&](const piece& part) {
        return is_off(part) || part.energy() == 0
                   ? 0
                   : part.at(first) * (d_amplitude / std::abs(part.amplitude));
    };
    const sample left_turn = std::polar(1.0F, left.frequency);
    const sample right_turn = std::polar(1.0F, right.frequency);
    sample before = start(left), after = start(right);
    float error = 0, lowest = 0;
    int best = first;
    for (int n = first; n < last; ++n) {
        error += std::norm(d_samples[n] - before) - std::norm(d_samples[n] - after);
        if (error < lowest) {
            lowest = error;
            best = n + 1;
        }
        before = times(before, left_turn);
        after = times(after, right_turn);
    }
    if (best != left.last) {
        left = fitted(left.first, best, left.frequency, 2);
        right = fitted(best, right.last, right.frequency, 2);
    }
}

} // namespace gr::ppmeq::dsp
