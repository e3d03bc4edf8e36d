// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/alphabet/signal_table.h"

#include "dsp/core/checks.h"

#include <cmath>

namespace gr::ppmeq::dsp
{

constexpr double tolerance = 2e-4; // of the energy; design.SignalSet allows half of it

int selection_length(int order, const std::optional<signal_matrix>& set)
{
    return set && set->kind == "biorthogonal" ? order / 2 : order;
}

signal_table::signal_table(int order, const std::optional<signal_matrix>& set, int rails)
    : d_set(set),
      d_order(check_order(order)),
      d_chips(set ? check_range("the chips of signal_set", set->chips, 1, max_chips) : order),
      d_columns(selection_length(order, set))
{
    if (!set) {
        return;
    }
    d_simplex = check_choice("the kind of signal_set", set->kind,
                             {"orthogonal", "biorthogonal", "transorthogonal"}) == 2;
    if (set->values.size() != static_cast<size_t>(d_chips) * d_columns ||
        (antipodal() && order % 2 != 0)) {
        refuse("signal_set must have order ", order);
    }
    double total = 0;
    for (const std::complex<double> value : set->values) {
        if (rails == 1 && value.imag() != 0) {
            refuse("signal_set must be real for real samples");
        }
        total += std::norm(value);
    }
    d_energy = check_range("the energy of signal_set's symbols", total / d_columns, 1e-20, 1e20);

    const double correlation = d_simplex ? -1.0 / (order - 1) : 0;
    for (int i = 0; i < d_columns; ++i) {
        for (int j = 0; j <= i; ++j) {
            const double found = inner_product(i, j).real() / d_energy;
            if (std::abs(found - (i == j ? 1 : correlation)) > tolerance) {
                refuse("signal_set is not ", set->kind);
            }
        }
    }
}

std::complex<double> signal_table::inner_product(int first, int second) const
{
    std::complex<double> total = 0;
    for (int c = 0; c < d_chips; ++c) {
        total += std::conj(chip(c, first)) * chip(c, second);
    }
    return total;
}

std::vector<std::complex<float>> signal_table::correlators() const
{
    const float gain = (d_simplex ? 1 - 1.0F / d_order : 1) / d_energy;
    std::vector<std::complex<float>> values;
    values.reserve(static_cast<size_t>(d_chips) * d_columns);
    for (int c = 0; c < d_chips; ++c) {
        std::complex<float> mean = 0;
        for (int i = 0; !antipodal() && i < d_columns; ++i) {
            mean += chip(c, i) / static_cast<float>(d_columns);
        }
        for (int i = 0; i < d_columns; ++i) {
            values.push_back(gain * (chip(c, i) - mean));
        }
    }
    return values;
}

bool signal_table::needs_phase() const
{
    for (int i = 0; d_set && i < d_columns; ++i) {
        for (int j = 0; j < i; ++j) {
            if (std::abs(inner_product(i, j)) > (1 - 2 * tolerance) * d_energy) {
                return true;
            }
        }
    }
    return antipodal();
}

bool signal_table::same_as(const signal_table& other) const
{
    if (d_order != other.d_order || d_chips != other.d_chips || d_columns != other.d_columns) {
        return false;
    }
    double distance = 0;
    for (int i = 0; (d_set || other.d_set) && i < d_chips * d_columns; ++i) {
        distance += std::norm(chip(i / d_columns, i % d_columns) -
                              other.chip(i / d_columns, i % d_columns));
    }
    return distance <= tolerance * tolerance * d_energy * d_columns;
}

} // namespace gr::ppmeq::dsp
