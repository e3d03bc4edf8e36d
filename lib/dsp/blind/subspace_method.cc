// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/blind/subspace_method.h"

#include "dsp/core/float_hygiene.h"
#include "dsp/linalg/block_mmse.h"

namespace gr::ppmeq::dsp
{
namespace
{

using complex = std::complex<double>;

constexpr int batch = 128;          // windows that are held at once
constexpr double least_gain = 1e-6; // stands in for a symbol that does not get through

//! The rows of the detector's filter for `symbols` symbols from `first` on.
complex_matrix filter_rows(complex_block_mmse& mmse, int first, int symbols, int samples)
{
    const auto entry = [&](int k, int i) { return mmse.filter(first + k, i); };
    return complex_matrix::NullaryExpr(symbols, samples, entry);
}

bool is_usable(const std::vector<std::complex<float>>& values)
{
    return std::all_of(values.begin(), values.end(), [](std::complex<float> value) {
        return std::norm(value) <= max_sample * max_sample;
    });
}

} // namespace

complex_matrix coded_link::response(const complex_matrix& channel, int blocks, int dropped) const
{
    const int m = symbols(), rows = blocks * samples();
    const int sent = code.rows * (code.order() + 1);
    complex_matrix all = complex_matrix::Zero(rows, blocks * m);
    for (int tap = 0; tap < channel.size(); ++tap) {
        for (int i = 0; i < sent && channel(tap) != 0.0; ++i) {
            const int time = i + tap / antennas;
            const int row = time / undersampling * antennas + tap % antennas;
            const bool kept = (time + 1) % undersampling == 0 && row < rows;
            for (int k = 0; kept && k < m; ++k) {
                all(row, k) += channel(tap) * complex(code.coefficients[i * m + k]);
            }
        }
    }
    for (int b = 1; b < blocks; ++b) {
        const int height = rows - b * samples();
        all.block(b * samples(), b * m, height, m) = all.block(0, 0, height, m);
    }
    return all.bottomRows(rows - dropped);
}

complex_matrix coded_link::tap_response(int tap, int blocks, int dropped) const
{
    return response(Eigen::VectorXcd::Unit(tap + 1, tap), blocks, dropped);
}

complex_matrix coded_link::energy_form(const complex_matrix& rows, int taps, int blocks) const
{
    complex_matrix seen(rows.rows() * blocks * symbols(), taps);
    for (int tap = 0; tap < taps; ++tap) {
        const complex_matrix part =
            product(rows, tap_response(tap, blocks, blocks * samples() - rows.cols()));
        std::copy_n(part.data(), part.size(), &seen(0, tap));
    }
    return product(seen.adjoint(), seen);
}

complex_matrix windows::columns(int start, int most) const
{
    complex_matrix result(size, std::min(most, count - start));
    for (Eigen::Index i = 0; i < result.cols(); ++i) {
        std::copy_n(first + (start + i) * hop, size, &result(0, i));
    }
    return result;
}

noise_subspace::noise_subspace(const windows& received, int rank)
{
    complex_matrix scatter = complex_matrix::Zero(received.size, received.size);
    for (int i = 0; i < received.count; i += batch) {
        const complex_matrix some = received.columns(i, batch);
        scatter += product(some, some.adjoint());
    }
    const eigensystem eigen(scatter);
    power = scatter.trace().real() / received.count / received.size;
    // Fitting the signal space takes `rank` of the windows' degrees of freedom from the noise.
    noise = eigen.values.head(received.size - rank).mean() / (received.count - rank);
    rows = eigen.vectors.leftCols(received.size - rank).adjoint();
}

linear_outputs::linear_outputs(
    const complex_matrix& response, int block, int symbols, double ratio, const windows& received)
{
    complex_block_mmse mmse(response.rows(), response.cols());
    mmse.factor(response.data(), ratio);
    mmse.make_linear();
    complex_matrix filter = filter_rows(mmse, block * symbols, symbols, received.size);
    complex_matrix error = product(filter, response);
    for (int k = 0; k < symbols; ++k) {
        // 1 - gain equals the relative mean squared error, which stays exact at a high SNR.
        error(k, block * symbols + k) -= 1;
        const double mse = error.row(k).squaredNorm() + ratio * filter.row(k).squaredNorm();
        gain.push_back(std::max(1 - mse, least_gain));
        snr.push_back(gain[k] / mse);
        filter.row(k) *= 1 / gain[k];
    }
    values.reserve(static_cast<size_t>(received.count) * symbols);
    for (int i = 0; i < received.count; i += batch) {
        const complex_matrix some = product(filter, received.columns(i, batch));
        values.insert(values.end(), some.data(), some.data() + some.size());
    }
}

complex linear_outputs::factor(const point_list& points, complex rough) const
{
    const complex back = 1.0 / rough;
    complex agreement = 0;
    double expected = 0;
    for (auto value = values.begin(); value != values.end();) {
        for (const double weight : snr) {
            const complex point = nearest_point(points, *value * back);
            agreement += weight * *value++ * std::conj(point);
            expected += weight * std::norm(point);
        }
    }
    return expected > 0 ? agreement / expected : rough;
}

bool design_dfe(const coded_link& link,
                const complex_matrix& channel,
                double ratio,
                bool real_symbols,
                constellation_dfe_taps& taps)
{
    const int m = link.symbols(), past = taps.num_blocks_feedback, open = taps.delay + 1;
    const complex_matrix all = link.response(channel, past + open, past * link.samples());
    const int window = all.rows(), corner = (open - 1) * m;
    complex_matrix unknown(window, open * m); // s(n) goes last, since the last are decided first
    for (int b = 0; b < open; ++b) {
        unknown.middleCols(corner - b * m, m) = all.middleCols((past + b) * m, m);
    }
    complex_block_mmse mmse(window, open * m, real_symbols);
    mmse.factor(unknown.data(), ratio);
    const complex_matrix forward = filter_rows(mmse, corner, m, window);
    const complex_matrix passed = product(forward, all.leftCols((past + 1) * m));
    taps.forward.assign(static_cast<size_t>(m) * taps.num_taps_forward, 0);
    taps.feedback.resize(static_cast<size_t>(m) * m * past);
    taps.successive.assign(static_cast<size_t>(m) * m, 0);
    for (int k = 0; k < m; ++k) {
        const double pivot = mmse.root(corner + k, corner + k).real();
        const double scale = 1 / std::max(passed(k, past * m + k).real(), least_gain * pivot);
        for (int i = 0; i < window; ++i) {
            taps.forward[(k + 1) * taps.num_taps_forward - window + i] = scale * forward(k, i);
        }
        for (int j = 0; j < past * m; ++j) {
            taps.feedback[((past - 1 - j / m) * m + k) * m + j % m] = scale * passed(k, j);
        }
        for (int j = k + 1; j < m; ++j) {
            taps.successive[k * m + j] = scale * passed(k, past * m + j);
        }
    }
    return is_usable(taps.forward) && is_usable(taps.feedback) && is_usable(taps.successive);
}

} // namespace gr::ppmeq::dsp
