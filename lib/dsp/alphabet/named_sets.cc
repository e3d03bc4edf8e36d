// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/core/checks.h"

#include <gnuradio/ppmeq/internal/named_sets.h>

#include <bitset>
#include <cmath>

namespace gr::ppmeq::internal
{

/*
 * A new signal set is one more row here; Python, the command line and the frames follow from it.
 * Recordings and saved runs depend on the exact values, so no row may change. Number 6 is taken
 * by coded payloads.
 */
const std::vector<named_set>& named_set::all()
{
    using value = std::complex<double>;
    const auto identity = [](int c, int s, int /*n*/) { return value(c == s ? 1 : 0); };
    const auto hadamard = [](int c, int s, int n) {
        double chip = std::bitset<8>(c & s).count() % 2 == 0 ? 1 : -1;
        for (; n > 1; n /= 2) {
            chip /= M_SQRT2;
        }
        return value(chip);
    };
    static const std::vector<named_set> table{
        {"ppm", 0, "orthogonal", false, identity},
        {"biortho", 1, "biorthogonal", false, identity},
        {"simplex", 2, "transorthogonal", false,
         [](int c, int s, int n) {
             return value(((c == s ? 1 : 0) - 1.0 / n) / std::sqrt(1 - 1.0 / n));
         }},
        {"walsh", 3, "orthogonal", true, hadamard},
        {"biwalsh", 4, "biorthogonal", true, hadamard},
        {"fsk", 5, "orthogonal", false,
         [](int c, int s, int n) { return std::polar(1 / std::sqrt(n), 2 * M_PI * s * c / n); }},
    };
    return table;
}

const named_set& named_set::find(const std::string& name)
{
    std::string names;
    for (const named_set& set : all()) {
        if (set.name == name) {
            return set;
        }
        names += (names.empty() ? "" : ", ") + set.name;
    }
    dsp::refuse("signal_set must be one of ", names, ", not '", name, "'");
}

int named_set::size(int order) const
{
    const int signs = kind == "biorthogonal" ? 2 : 1;
    dsp::check_order(order);
    if (needs_power_of_two ? (order & (order - 1)) != 0 : order % signs != 0) {
        dsp::refuse("order must be ", needs_power_of_two ? "a power of two" : "even", " for ", name,
                    ", not ", order);
    }
    return order / signs;
}

} // namespace gr::ppmeq::internal
