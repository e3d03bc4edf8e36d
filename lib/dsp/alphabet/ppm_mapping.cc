// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/alphabet/ppm_mapping.h"

#include "dsp/core/checks.h"
#include "dsp/core/float_hygiene.h"
#include "dsp/core/vector_ops.h"

#include <algorithm>
#include <array>
#include <limits>
#include <numeric>

namespace gr::ppmeq::dsp
{
namespace
{

template <class T>
constexpr int rails = std::is_same_v<T, float> ? 1 : 2;

//! The first index below `count` with the largest metric.
template <class Metric>
int first_largest(int count, Metric metric_of)
{
    int index = 0;
    float best = -std::numeric_limits<float>::infinity();
    for (int i = 0; i < count; ++i) {
        const float metric = metric_of(i);
        index = metric > best ? i : index;
        best = metric > best ? metric : best;
    }
    return index;
}

} // namespace

template <class T>
symbol_modulator<T>::symbol_modulator(int order, int sps, const std::optional<signal_matrix>& set)
    : d_order(order), d_sps(check_range("sps", sps, 1, max_sps))
{
    const signal_table table(order, set, rails<T>);
    d_chips = table.chips();
    for (int i = 0; set && i < order * d_chips; ++i) {
        const int symbol = i / d_chips;
        const float sign = symbol < table.columns() ? 1 : -1;
        const std::complex<float> chip = sign * table.chip(i % d_chips, symbol % table.columns());
        if constexpr (rails<T> == 1) {
            d_waveforms.push_back(chip.real());
        } else {
            d_waveforms.push_back(chip);
        }
    }
}

template <class T>
int symbol_modulator<T>::modulate(const uint8_t* symbols, size_t count, T* samples) const
{
    int stray = -1;
    std::fill_n(samples, count * samples_per_symbol(), T{0});
    for (size_t n = 0; n < count; ++n, samples += samples_per_symbol()) {
        const int symbol = symbols[n];
        if (symbol >= d_order) {
            stray = stray < 0 ? symbol : stray;
        } else if (d_waveforms.empty()) {
            std::fill_n(samples + symbol * d_sps, d_sps, T{1});
        } else if (d_sps == 1) {
            std::copy_n(&d_waveforms[symbol * d_chips], d_chips, samples);
        } else {
            for (int c = 0; c < d_chips; ++c) {
                std::fill_n(samples + c * d_sps, d_sps, d_waveforms[symbol * d_chips + c]);
            }
        }
    }
    return stray;
}

template <class T>
symbol_slicer<T>::symbol_slicer(int order,
                                int sps,
                                bool coherent,
                                const std::optional<signal_matrix>& set)
    : d_order(order), d_sps(check_range("sps", sps, 1, max_sps)), d_coherent(coherent)
{
    const signal_table table(order, set, rails<T>);
    if (!coherent && table.needs_phase()) {
        refuse("coherent must be true for a signal_set whose symbols differ only in phase");
    }
    d_chips = table.chips();
    d_columns = table.columns();
    if (!set) {
        return;
    }
    const int stride = padded(coherent ? d_columns : 2 * d_columns);
    d_correlators.resize(static_cast<size_t>(d_chips) * rails<T> * stride);
    for (int row = 0; row < d_chips * rails<T>; ++row) {
        d_rows.push_back(row * stride);
        const std::complex<float> unit(row % rails<T> == 0 ? 1 : 0, row % rails<T>);
        for (int i = 0; i < d_columns; ++i) {
            const std::complex<float> weight =
                std::conj(table.chip(row / rails<T>, i)) * unit / std::sqrt(table.energy());
            d_correlators[row * stride + i] = weight.real();
            if (!coherent) {
                d_correlators[row * stride + d_columns + i] = weight.imag();
            }
        }
    }
}

template <class T>
void symbol_slicer<T>::slice(const T* samples, size_t count, uint8_t* symbols) const
{
    const flush_denormals guard;
    for (size_t n = 0; n < count; ++n, samples += samples_per_symbol()) {
        symbols[n] = d_rows.empty() ? largest_chip(samples) : largest_correlation(samples);
    }
}

template <class T>
int symbol_slicer<T>::largest_chip(const T* samples) const
{
    return first_largest(d_order, [&](int s) {
        const T chip = std::accumulate(samples + s * d_sps, samples + (s + 1) * d_sps, T{0});
        return d_coherent ? std::real(chip) : std::norm(chip);
    });
}

template <class T>
int symbol_slicer<T>::largest_correlation(const T* samples) const
{
    std::array<float, max_chips * rails<T>> chips;
    for (int c = 0; c < d_chips; ++c, samples += d_sps) {
        const T chip = std::accumulate(samples, samples + d_sps, T{0});
        chips[c * rails<T>] = sanitized(std::real(chip));
        if constexpr (rails<T> == 2) {
            chips[c * 2 + 1] = sanitized(chip.imag());
        }
    }
    std::array<float, 2 * max_order> sums;
    weighted_sum(sums.data(), d_coherent ? d_columns : 2 * d_columns, d_correlators.data(),
                 d_rows.data(), chips.data(), d_rows.size());
    if (!d_coherent) {
        return first_largest(d_order, [&](int s) {
            return sums[s] * sums[s] + sums[d_columns + s] * sums[d_columns + s];
        });
    }
    return first_largest(d_order,
                         [&](int s) { return s < d_columns ? sums[s] : -sums[s - d_columns]; });
}

template class symbol_modulator<float>;
template class symbol_modulator<std::complex<float>>;
template class symbol_slicer<float>;
template class symbol_slicer<std::complex<float>>;

} // namespace gr::ppmeq::dsp
