// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/front_end/spectrum_mask.h"

#include <array>
#include <numeric>

namespace gr::ppmeq::dsp
{
namespace
{

// Ratios to the signal's density. A bin of the signal exceeds x times its mean once in exp(x).
constexpr float line_ratio = 40;
constexpr float followed_line_ratio = 12;
constexpr float band_ratio = 30;
constexpr float followed_band_ratio = 10;
constexpr float neighbour_ratio = 4;
constexpr float symbol_ratio = 25; // to the preamble's density; 256-FSK has 3 on a flat channel
constexpr float skirt_ratio = 2;

constexpr float hann_width = 1.5F;   // the bins over which a line's power is spread
constexpr double band_edge = 0.68;   // chip rates from the carrier, at a roll-off of 0.35
constexpr int64_t proof_lasts = 512; // spectra, or more than a long frame of 8-PPM
constexpr int64_t long_ago = -1000;

} // namespace

spectrum_mask::spectrum_mask(const front_end_sizes& sizes)
    : d_sizes(sizes),
      d_bins(sizes.window),
      d_chip_rate(static_cast<float>(sizes.knows_sps() ? d_bins / sizes.sps : d_bins)),
      d_carrier(sizes.rails == 1 ? 0 : static_cast<float>(sizes.max_carrier_offset * d_bins)),
      d_band(static_cast<int>(d_chip_rate / 2)),
      d_power(d_bins),
      d_cut(d_bins),
      d_cells(d_bins / cell),
      d_groups(d_bins / group),
      d_sorted(d_groups.size()),
      d_proofs(d_bins),
      d_last_cut(d_bins, long_ago),
      d_first_seen(d_bins, long_ago),
      d_last_seen(d_bins, long_ago)
{
    d_lines.reserve(d_cells.size());
}

void spectrum_mask::skip()
{
    d_spectra -= long_ago;
}

void spectrum_mask::clear()
{
    skip();
    d_reference = 0;
}

void spectrum_mask::judge(float mean_power, const pause_test& outlasts_signal)
{
    ++d_spectra;
    if (!d_empty) {
        std::fill(d_cut.begin(), d_cut.end(), 0.0F);
    }
    d_empty = true;
    d_suspicious = d_doubtful = false;
    measure(mean_power);
    if (d_sizes.knows_sps()) {
        find_neighbours();
        find_bands(mean_power);
    }
    find_lines(mean_power, outlasts_signal);
    for (const line& found : d_lines) {
        // On a peak of the channel, a line of the preamble stands out too, but not for long.
        if (is_no_symbol(found.bin, 2, at(found.bin) < 5 * line_ratio * found.floor)) {
            cut_around(found.bin, found.floor);
        }
    }
    d_last_removal = d_empty ? d_last_removal : d_spectra;
    d_reference = std::max(d_density, d_reference * (d_doubtful ? 0.995F : 0.5F));
}

void spectrum_mask::measure(float mean_power)
{
    for (size_t c = 0; c < d_cells.size(); ++c) {
        const float* p = &d_power[c * cell];
        d_cells[c] = (((p[0] + p[4]) + (p[1] + p[5])) + ((p[2] + p[6]) + (p[3] + p[7]))) / cell;
    }
    float largest = mean_power;
    for (size_t g = 0; g < d_groups.size(); ++g) {
        const float* c = &d_cells[g * (group / cell)];
        d_groups[g] = (c[0] + c[1] + c[2] + c[3]) / 4;
        largest = std::max(largest, d_groups[g]);
    }
    const int reach = d_band / group;
    for (int g = -reach; g < reach; ++g) {
        d_sorted[g + reach] = group_at(g);
    }
    const auto first = d_sorted.begin(), rank = first + 2 * reach * 2 / 3;
    std::nth_element(first, rank, first + 2 * reach);
    d_strongest = *std::max_element(rank, first + 2 * reach);
    constexpr float rounding = 1e-12F; // below this, single precision makes lines of its own
    d_density = std::max(*rank, rounding * largest);
}

//! The density on the quieter side of a bin, over one spacing of the preamble's lines.
float spectrum_mask::surroundings(int bin) const
{
    const int centre = wrapped(bin) / cell;
    const int count =
        d_sizes.knows_sps() ? static_cast<int>(std::ceil(d_chip_rate / 32 / cell)) : 4;
    float below = 0, above = 0;
    for (int c = 2; c < 2 + count; ++c) {
        below += cell_at(centre - c);
        above += cell_at(centre + c);
    }
    // An unknown signal may be so narrow that the other side lies beyond its edge.
    const bool mirrored = from_zero(bin) < 4 * cell;
    const float side =
        d_sizes.knows_sps() || mirrored ? std::min(below, above) : (below + above) / 2;
    return side / static_cast<float>(count);
}

//! The density of the signal under an interferer.
float spectrum_mask::local_density(int bin) const
{
    std::array<float, 9> near{};
    for (int g = 0; g < 9; ++g) {
        near[g] = group_at(wrapped(bin) / group + g - 4);
    }
    std::nth_element(near.begin(), near.begin() + 4, near.end());
    return d_sizes.knows_sps() ? std::clamp(near[4], d_density / 4, 3 * d_density)
                               : std::max(near[4], d_density);
}

//! 1 where the carrier may be. Beyond, it falls as the spectrum of a frame's sudden start does.
float spectrum_mask::near_carrier(int bin, float width) const
{
    const float beyond = std::max(0.0F, static_cast<float>(from_zero(bin)) - d_carrier) / width;
    return 1 / (1 + beyond * beyond);
}

//! The most that a line of the signal's own can have at this bin, as a ratio to the density.
float spectrum_mask::own_line_bound(int bin, float mean_power) const
{
    // On-off chips put as much power in the carrier as in the rest, and a channel may favour it.
    const float on_off = d_chip_rate / hann_width;
    const float gain = d_sizes.rails == 2 ? 8 : from_zero(bin) < 2 * cell ? 32 : 0;
    const float bound = gain * on_off * near_carrier(bin, d_sizes.rails == 1 ? 1.5F : 3);
    return bound + (d_sizes.knows_sps() ? comb_bound(bin, mean_power) : 2 * line_ratio);
}

//! The same for the lines of a Walsh or FSK set, whose symbols all begin alike.
float spectrum_mask::comb_bound(int bin, float mean_power) const
{
    const int signed_bin = wrapped(bin + d_bins / 2) - d_bins / 2;
    const auto quarters = std::lround(4 * static_cast<float>(signed_bin) / d_chip_rate);
    const int carrier =
        signed_bin - static_cast<int>(std::lround(static_cast<float>(quarters) * d_chip_rate / 4));
    if (quarters == 0 || static_cast<float>(std::abs(carrier)) > d_carrier + 2) {
        return 0;
    }
    // The channel may have a null at the carrier, or at the line opposite.
    const float companion =
        std::max(at(strongest_bin(carrier - 1, 3)) + (abs(carrier) <= 2 ? mean_power : 0),
                 at(strongest_bin(2 * carrier - signed_bin - 1, 3)));
    if (d_sizes.rails == 2 && companion < std::min(at(bin) / 30, followed_line_ratio * d_density)) {
        return 0;
    }
    return d_chip_rate / hann_width * (quarters % 2 == 0 ? 12 : 1.5F);
}

int spectrum_mask::strongest_bin(int first, int count) const
{
    int best = first;
    for (int bin = first + 1; bin < first + count; ++bin) {
        best = at(bin) > at(best) ? bin : best;
    }
    return best;
}

/*!
 * Among real samples the carrier has gone with the mean, and only the steps of that mean are left.
 * Their spectrum is highest in the first bins, and falls slowly. That of flicker does not.
 */
bool spectrum_mask::is_flicker(int bin) const
{
    if (bin <= 2) {
        return bin == 2 && at(bin) > 100 * at(strongest_bin(5, 4));
    }
    float below = 0;
    for (int k = 1; k <= bin - 2; ++k) {
        below = std::max(below, followed(k) ? 0 : at(k));
    }
    return at(bin) > 4 * below && at(bin) > 10 * std::min(at(bin + 3), at(bin + 4));
}

bool spectrum_mask::is_foreign(int bin,
                               float ratio,
                               float mean_power,
                               const pause_test& outlasts_signal) const
{
    if (ratio > line_ratio + own_line_bound(bin, mean_power)) {
        return true;
    }
    if (d_sizes.rails == 1 && from_zero(bin) < 2 * cell) {
        return ratio > 2 * line_ratio && is_flicker(from_zero(bin));
    }
    if (!d_sizes.knows_sps() || from_zero(bin) < 3) {
        return false;
    }
    // A Hann window's three strongest bins give the frequency and the power.
    const float low = std::sqrt(at(bin - 1)), high = std::sqrt(at(bin + 1));
    const double shift = 2 * (high - low) / (low + 2 * std::sqrt(at(bin)) + high);
    const float scale = 4 / hann_width / static_cast<float>(d_bins);
    return outlasts_signal((bin + shift) / d_bins, scale * (at(bin - 1) + at(bin) + at(bin + 1)));
}

void spectrum_mask::find_lines(float mean_power, const pause_test& outlasts_signal)
{
    d_lines.clear();
    int teeth = 0;
    const bool closely = d_sizes.knows_sps() && d_spectra - d_last_removal == 1;
    const float least = followed_line_ratio * d_density / (closely ? 4 : 1);
    for (int bin = 0; bin < d_bins; ++bin) {
        if (bin % cell == 0 && !(d_cells[bin / cell] * cell > least)) {
            bin += cell - 1;
            continue;
        }
        if (!(at(bin) > least) || at(bin) < at(bin - 1) || at(bin) < at(bin + 1)) {
            continue;
        }
        const float around = surroundings(bin);
        if (!(at(bin) > followed_line_ratio * around)) {
            continue;
        }
        const float floor = std::max(around, local_density(bin));
        const float local_ratio = at(bin) / floor;
        const float ratio = at(bin) / std::max(floor, d_density);
        teeth += ratio > line_ratio / 2 && near_carrier(bin, 3) < 0.01F ? 1 : 0;
        const proof last = d_proofs[bin];
        const bool proven =
            ratio > line_ratio && is_foreign(bin, ratio, mean_power, outlasts_signal);
        const bool same = followed(bin) && local_ratio > followed_line_ratio &&
                          d_spectra - last.spectrum < proof_lasts && at(bin) > last.power / 4;
        // A lamp has harmonics, of which the weaker can be told from the signal only by waiting.
        const bool weak = closely && !proven && !same && from_zero(bin) >= 2 * cell &&
                          local_ratio > followed_line_ratio + own_line_bound(bin, mean_power) &&
                          lasts(bin, 1);
        if (proven || same || weak) {
            d_lines.push_back({bin, floor});
            for (int k = bin - 2; k <= bin + 2; ++k) {
                d_proofs[wrapped(k)] = same && !proven ? last : proof{d_spectra, at(bin)};
            }
        }
    }
    // Data that repeat make a comb. Real samples show each line twice.
    if (!d_sizes.knows_sps() && teeth > (d_sizes.rails == 1 ? 4 : 2)) {
        const auto tooth = [&](const line& one) {
            return !followed(one.bin) && near_carrier(one.bin, 3) < 0.01F;
        };
        d_lines.erase(std::remove_if(d_lines.begin(), d_lines.end(), tooth), d_lines.end());
    }
}

//! Notes a peak, which may move by `reach` bins. True if it was in enough spectra in a row.
bool spectrum_mask::lasts(int bin, int reach)
{
    const int64_t since =
        d_last_seen[wrapped(bin)] >= d_spectra - 1 ? d_first_seen[wrapped(bin)] : d_spectra;
    for (int k = bin - reach; k <= bin + reach; ++k) {
        d_first_seen[wrapped(k)] = since;
        d_last_seen[wrapped(k)] = d_spectra;
    }
    return d_spectra - since + 1 >= patience;
}

//! Whether this peak is too strong or too long for a symbol.
bool spectrum_mask::is_no_symbol(int bin, int reach, bool must_last)
{
    d_suspicious = true;
    const bool sure = lasts(bin, reach) || followed(bin) ||
                      (d_sizes.knows_sps() && !must_last && at(bin) > symbol_ratio * d_reference);
    d_doubtful = d_doubtful || !sure;
    return sure;
}

void spectrum_mask::find_bands(float mean_power)
{
    for (int c = 0; c < d_bins / cell; ++c) {
        const float power = (d_cells[c] + cell_at(c + 1)) / 2;
        if (!(power > followed_band_ratio * d_density)) {
            continue;
        }
        const int bin = strongest_bin(c * cell, 2 * cell);
        if (d_cut[wrapped(bin)] > 0.9F) {
            continue;
        }
        const float below = cell_at(c - 4) + cell_at(c - 5),
                    above = cell_at(c + 5) + cell_at(c + 6);
        const float sides = std::max(d_density, std::min(below, above) / 2);
        // Near the carrier there is its line, and the pass band of a slow channel such as an LED.
        const float own = (d_sizes.rails == 1 ? 2 : 0.5F) * d_chip_rate * near_carrier(bin, 16) +
                          comb_bound(bin, mean_power) * hann_width / (2 * cell);
        // The peak of a channel has gentle sides.
        const bool gentle = power < 15 * sides;
        const float ratio = followed(bin) ? followed_band_ratio
                            : gentle      ? 4 * band_ratio
                                          : band_ratio;
        if (power > ratio * d_density + own * sides && is_no_symbol(bin, cell, false)) {
            const bool narrow = at(bin) > 6 * power;
            cut_around(bin, std::max(local_density(bin), narrow || own > band_ratio ? sides : 0));
        }
    }
}

void spectrum_mask::find_neighbours()
{
    const auto edge = static_cast<int>(band_edge * d_chip_rate + d_carrier);
    for (int first = edge / group * group; first < d_bins - edge; first += group) {
        const float limit =
            followed(first + group / 2)
                ? d_density
                : neighbour_ratio * std::min(d_strongest, std::max(d_density, d_reference));
        if (first < edge || first + group > d_bins - edge || !(d_groups[first / group] > limit)) {
            continue;
        }
        const int low = std::max(first - group / 2, edge);
        const int high = std::min(first + group + group / 2 - 1, d_bins - edge);
        for (int bin = low; bin <= high; ++bin) {
            cut_bin(bin, 1);
        }
        cut_around(low, d_density);
        cut_around(high, d_density);
    }
}

void spectrum_mask::cut_baseline()
{
    for (int bin = -1; bin <= 1; ++bin) {
        cut_bin(bin, 1);
    }
    cut_around(1, density_at_zero());
    cut_around(-1, density_at_zero());
}

//! Follows an interferer's skirts down to the signal, with the Wiener gain in each bin.
void spectrum_mask::cut_around(int bin, float floor)
{
    for (const int step : {-1, 1}) {
        int quiet = 0;
        for (int k = bin; quiet < 2 && std::abs(k - bin) < d_bins / 2; k += step) {
            const float power = (at(k - 1) + 2 * at(k) + at(k + 1)) / 4;
            quiet = power > skirt_ratio * floor ? 0 : quiet + 1;
            if (quiet == 0) {
                cut_bin(k, 1 - floor / power);
            }
        }
    }
}

void spectrum_mask::cut_bin(int bin, float share)
{
    bin = wrapped(bin);
    d_cut[bin] = std::max(d_cut[bin], share);
    d_last_cut[bin] = d_spectra;
    d_empty = false;
    d_suspicious = true;
}

double spectrum_mask::strongest_frequency() const
{
    int best = 0;
    float most = 0;
    for (int bin = 0; bin < d_bins; ++bin) {
        if (d_cut[bin] * d_power[bin] > most) {
            most = d_cut[bin] * d_power[bin];
            best = bin;
        }
    }
    const int bin = d_sizes.rails == 1 ? from_zero(best) : wrapped(best + d_bins / 2) - d_bins / 2;
    return static_cast<double>(bin) / d_bins;
}

float spectrum_mask::share_of_band() const
{
    const float above = std::accumulate(d_cut.begin(), d_cut.begin() + d_band, 0.0F);
    return std::accumulate(d_cut.end() - d_band, d_cut.end(), above) /
           static_cast<float>(2 * d_band);
}

} // namespace gr::ppmeq::dsp
