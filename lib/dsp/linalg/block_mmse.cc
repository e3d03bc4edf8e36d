// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/linalg/block_mmse.h"

#include <cmath>

namespace gr::ppmeq::dsp
{

block_mmse::block_mmse(int samples, int symbols)
    : d_samples(samples), d_symbols(symbols), d_system(symbols, tiled(symbols) + samples)
{
}

bool block_mmse::factor(dense_view a, double loading)
{
    d_system.clear();
    add_to_diagonal(root(), d_symbols, loading);
    add_gram(root(), 1, a, d_samples, d_symbols);
    copy(a, filter().transposed(), d_samples, d_symbols);
    return factor_cholesky(root(), d_symbols, d_samples);
}

void block_mmse::make_successive(int rails)
{
    const int end = tiled(d_symbols) + d_samples;
    for (int i = 0; i < d_symbols; ++i) {
        double* row = d_system[i];
        std::transform(row + i, row + end, row + i,
                       [scale = 1 / row[i]](double value) { return scale * value; });
        if (i % rails == 1) {
            double* above = d_system[i - 1];
            std::transform(above + i, above + end, row + i, above + i,
                           [share = above[i]](double a, double b) { return a - share * b; });
        }
    }
}

complex_block_mmse::complex_block_mmse(int samples, int symbols, bool real_symbols)
    : d_samples(samples),
      d_symbols(symbols),
      d_rails(real_symbols ? 1 : 2),
      d_response(2 * samples, d_rails * symbols),
      d_real(2 * samples, d_rails * symbols)
{
}

void complex_block_mmse::factor(const complex* a, double loading)
{
    for (int j = 0; j < d_symbols; ++j) {
        for (int i = 0; i < d_samples; ++i, ++a) {
            double* in_phase = d_response[2 * i] + d_rails * j;
            double* quadrature = d_response[2 * i + 1] + d_rails * j;
            in_phase[0] = a->real();
            quadrature[0] = a->imag();
            if (d_rails == 2) {
                in_phase[1] = -a->imag();
                quadrature[1] = a->real();
            }
        }
    }
    loading *= d_rails / 2.0; // each rail has half of the noise, and 1 / rails of the energy
    while (!d_real.factor(d_response.view(), loading) && std::isnormal(loading)) {
        loading *= 100;
    }
}

} // namespace gr::ppmeq::dsp
