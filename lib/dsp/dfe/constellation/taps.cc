// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/dfe/constellation/taps.h"

#include "dsp/core/checks.h"
#include "dsp/core/float_hygiene.h"

namespace gr::ppmeq::dsp
{
namespace
{

using complex = std::complex<float>;

//! The real weights, up to 2 x 2, that stand for one complex tap.
template <class Weight>
struct tap_view {
    Weight weight;
    int row, rows, column, columns;

    float& at(int i, int j) const { return weight(row * rows + i, column * columns + j); }

    void set(complex tap) const
    {
        const float values[2][2] = {{tap.real(), -tap.imag()}, {tap.imag(), tap.real()}};
        for (int i = 0; i < rows; ++i) {
            for (int j = 0; j < columns; ++j) {
                at(i, j) = values[i][j];
            }
        }
    }

    complex get() const
    {
        if (rows == 2) {
            return {(at(0, 0) + at(1, 1)) / 2, (at(1, 0) - at(0, 1)) / 2};
        }
        return {at(0, 0), columns == 2 ? -at(0, 1) : 0.0F};
    }
};

template <class Weight>
tap_view(Weight, int, int, int, int) -> tap_view<Weight>;

//! Calls visit(view, tap, sign) for each tap. Feedback is subtracted, so its sign is -1.
template <class Taps, class Visit>
void for_each_tap(constellation_kernel& kernel, Taps& taps, int rails, bool successive, Visit visit)
{
    const int size = kernel.symbols();
    const int out = kernel.rails();
    const auto forward = [&](int o, int i) -> float& { return kernel.forward(o, i); };
    const auto within = [&](int o, int j) -> float& { return kernel.successive(o, j); };
    for (int k = 0; k < size; ++k) {
        for (int i = 0; i < taps.num_taps_forward; ++i) {
            visit(tap_view{forward, k, out, i, rails}, taps.forward[k * taps.num_taps_forward + i],
                  1.0F);
        }
        for (int lag = 0; lag < kernel.lags(); ++lag) {
            const auto past = [&](int o, int j) -> float& { return kernel.feedback(o, lag, j); };
            for (int j = 0; j < size; ++j) {
                visit(tap_view{past, k, out, j, out}, taps.feedback[(lag * size + k) * size + j],
                      -1.0F);
            }
        }
        for (int j = k + 1; successive && j < size; ++j) {
            visit(tap_view{within, k, out, j, out}, taps.successive[k * size + j], -1.0F);
        }
    }
}

void check_matrix(const char* name, const std::vector<complex>& taps, size_t count, int rails)
{
    if (taps.size() != count) {
        refuse(name, " must have ", count, " taps, not ", taps.size());
    }
    for (const complex tap : taps) {
        check_range("the size of each of the taps", std::abs(tap), 0, max_sample);
        if (rails == 1 && tap.imag() != 0) {
            refuse("taps must be real for a float block");
        }
    }
}

} // namespace

void load_taps(constellation_kernel& kernel, const constellation_dfe_taps& taps, int rails)
{
    const size_t size = kernel.symbols();
    if (kernel.rails() > rails) {
        refuse("constellation must be real for a float block");
    }
    check_matrix("forward", taps.forward, size * kernel.window() / rails, rails);
    check_matrix("feedback", taps.feedback, size * size * kernel.lags(), rails);
    check_matrix("successive", taps.successive, size * size, rails);
    bool successive = false;
    for (size_t i = 0; i < size * size; ++i) {
        if (taps.successive[i] != 0.0F && i % size <= i / size) {
            refuse("successive must be zero on and below its diagonal");
        }
        successive = successive || taps.successive[i] != 0.0F;
    }
    kernel.clear_weights();
    for_each_tap(kernel, taps, rails, successive,
                 [](const auto& view, complex tap, float sign) { view.set(sign * tap); });
}

void read_taps(constellation_kernel& kernel, constellation_dfe_taps& taps, int rails)
{
    const size_t size = kernel.symbols();
    taps.forward.resize(size * taps.num_taps_forward);
    taps.feedback.resize(size * size * kernel.lags());
    taps.successive.assign(size * size, 0.0F);
    for_each_tap(kernel, taps, rails, kernel.has_successive(),
                 [](const auto& view, complex& tap, float sign) { tap = sign * view.get(); });
}

} // namespace gr::ppmeq::dsp
