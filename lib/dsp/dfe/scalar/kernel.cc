// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/dfe/scalar/kernel.h"

#include "dsp/core/checks.h"
#include "dsp/core/vector_ops.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::ppmeq::dsp::scalar
{
namespace
{

constexpr int max_taps = 4096;
constexpr int max_chips = 4096;

int chips_of(const scalar_dfe_options& options)
{
    if (options.matrix.size() % options.columns != 0) {
        refuse("matrix must have whole rows of ", options.columns, " values");
    }
    return check_range("the number of chips", options.matrix.size() / options.columns, 1,
                       max_chips);
}

} // namespace

kernel::kernel(const scalar_dfe_options& options, int rails)
    : d_rails(rails),
      d_signed(check_choice(
                   "kind", options.kind, {"biorthogonal", "orthogonal", "transorthogonal"}) == 0),
      d_columns(check_range("columns", options.columns, d_signed ? 1 : 2, max_order >> d_signed)),
      d_chips(chips_of(options)),
      d_width(check_range("num_taps_forward", options.num_taps_forward, 1, max_taps) * rails),
      d_feedback(check_range("num_taps_feedback", options.num_taps_feedback, 0, max_taps)),
      d_hop(check_range("sps", options.sps, 1, max_sps) * rails)
{
    std::vector<float> row(d_columns);
    for (const bool imaginary : {false, true}) {
        d_real_rows = d_offsets.size();
        for (int chip = 0; chip < d_chips; ++chip) {
            for (int s = 0; s < d_columns; ++s) {
                const std::complex<float> value = options.matrix[chip * d_columns + s];
                row[s] = imaginary ? value.imag() : value.real();
            }
            const float energy = std::inner_product(row.begin(), row.end(), row.begin(), 0.0F);
            d_matrix_energy += energy;
            if (energy != 0) {
                d_complex_set = imaginary;
                d_offsets.push_back(chip * d_hop);
                d_mix.insert(d_mix.end(), row.begin(), row.end());
            }
        }
    }
    check_range("the energy of the signal set", d_matrix_energy, 1e-12, 1e12);
    if (d_complex_set && rails == 1) {
        refuse("a complex signal set needs complex samples");
    }
    d_row_values.resize(d_offsets.size());
}

kernel kernel::with_quadrature_offset(int offset) const
{
    kernel placed = *this;
    for (size_t row = d_real_rows; row < d_offsets.size(); ++row) {
        placed.d_offsets[row] += offset;
    }
    return placed;
}

filter kernel::silent_filter() const
{
    const int lags = d_feedback == 0 ? 0 : ceil_div(d_feedback + d_columns - 1, d_columns);
    return {floats(padded(d_width)), std::vector<float>(d_feedback), std::vector<int>(lags, -1)};
}

void kernel::forward_outputs(const filter& dfe, const float* window, float* outputs)
{
    std::fill_n(outputs, d_columns, 0.0F);
    for (size_t row = 0; row < d_offsets.size(); ++row) {
        const float chip = dot(dfe.forward.data(), window + d_offsets[row], padded(d_width));
        const float* mix = &d_mix[row * d_columns];
        for (int s = 0; s < d_columns; ++s) {
            outputs[s] += mix[s] * chip;
        }
    }
}

template <class Visit>
void kernel::for_each_feedback_tap(const filter& dfe, Visit visit) const
{
    for (size_t lag = 0; lag < dfe.history.size(); ++lag) {
        const int symbol = dfe.history[lag];
        if (symbol < 0) {
            continue;
        }
        const bool negative = symbol >= d_columns;
        const int first = static_cast<int>(lag) * d_columns - symbol + (negative ? d_columns : 0);
        for (int s = std::max(0, -first); s < std::min(d_columns, d_feedback - first); ++s) {
            visit(s, first + s, negative ? -1.0F : 1.0F);
        }
    }
}

void kernel::add_feedback(const filter& dfe, float* outputs) const
{
    for_each_feedback_tap(
        dfe, [&](int s, int tap, float sign) { outputs[s] += sign * dfe.feedback[tap]; });
}

void kernel::update_feedback(filter& dfe, const float* error, float step) const
{
    for_each_feedback_tap(
        dfe, [&](int s, int tap, float sign) { dfe.feedback[tap] -= step * sign * error[s]; });
}

void kernel::centre(float* outputs) const
{
    if (!d_signed) {
        const float mean = std::accumulate(outputs, outputs + d_columns, 0.0F) / d_columns;
        std::for_each(outputs, outputs + d_columns, [mean](float& value) { value -= mean; });
    }
}

int kernel::decide(const float* outputs) const
{
    if (!d_signed) {
        return std::max_element(outputs, outputs + d_columns) - outputs;
    }
    const float* best = std::max_element(
        outputs, outputs + d_columns, [](float a, float b) { return std::fabs(a) < std::fabs(b); });
    return best - outputs + (*best < 0 ? d_columns : 0);
}

void kernel::decision_error(const float* outputs, int symbol, float* error) const
{
    const float mean = d_signed ? 0 : 1.0F / d_columns;
    std::transform(outputs, outputs + d_columns, error, [mean](float z) { return z + mean; });
    const bool negative = symbol >= d_columns;
    error[negative ? symbol - d_columns : symbol] += negative ? 1 : -1;
}

void kernel::forward_gradient(const float* window, const float* error, float* gradient)
{
    for (size_t row = 0; row < d_offsets.size(); ++row) {
        d_row_values[row] =
            std::inner_product(error, error + d_columns, &d_mix[row * d_columns], 0.0F);
    }
    weighted_sum(gradient, d_width, window, d_offsets.data(), d_row_values.data(),
                 d_offsets.size());
}

void kernel::push(filter& dfe, int symbol)
{
    if (!dfe.history.empty()) {
        std::copy_backward(dfe.history.begin(), dfe.history.end() - 1, dfe.history.end());
        dfe.history.front() = symbol;
    }
}

} // namespace gr::ppmeq::dsp::scalar
