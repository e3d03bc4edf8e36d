// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/blind/subspace_solver.h"

#include "dsp/core/float_hygiene.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>

#include <algorithm>

namespace gr::ppmeq::dsp
{
namespace
{

using complex = std::complex<double>;
using matrix = Eigen::MatrixXcd;
using taps = std::vector<complex>;

constexpr int batch = 128;           // windows
constexpr double least_noise = 1e-9; // of the received power: stands in for no noise

//! One function for all products, since each form of them is slow to compile.
matrix product(const matrix& a, const matrix& b)
{
    matrix result(a.rows(), b.cols());
    result.noalias() = a * b;
    return result;
}

//! `count` windows, a block apart, as columns.
matrix windows(const subspace_model& model, const std::complex<float>* first, int size, int count)
{
    matrix result(size, count);
    for (int i = 0; i < count; ++i) {
        std::copy_n(first + static_cast<ptrdiff_t>(i) * model.samples(), size, &result(0, i));
    }
    return result;
}

//! T(h): from the symbols of `blocks` blocks to their samples less the first `dropped`.
matrix response(const subspace_model& model, const taps& channel, int blocks, int dropped)
{
    const int p = model.samples();
    const int m = model.symbols();
    matrix one = matrix::Zero(p + model.order, m);
    for (int k = 0; k <= model.order; ++k) {
        for (int i = 0; i < p * m && channel[k] != 0.0; ++i) {
            one(i / m + k, i % m) += channel[k] * complex(model.precoder.coefficients[i]);
        }
    }
    matrix all = matrix::Zero(blocks * p + model.order, blocks * m);
    for (int b = 0; b < blocks; ++b) {
        all.block(b * p, b * m, one.rows(), m) = one;
    }
    return all.middleRows(dropped, blocks * p - dropped);
}

//! The h of unit length whose T(h) is most nearly orthogonal to the columns of `noise_space`.
taps orthogonal_channel(const subspace_model& model, const matrix& noise_space)
{
    const int blocks = model.options.window_blocks;
    const matrix rows = noise_space.adjoint();
    matrix leaks(rows.rows() * blocks * model.symbols(), model.order + 1);
    for (int k = 0; k <= model.order; ++k) {
        taps impulse(model.order + 1);
        impulse[k] = 1;
        const matrix leak = product(rows, response(model, impulse, blocks, model.dropped()));
        std::copy_n(leak.data(), leak.size(), &leaks(0, k));
    }
    const Eigen::SelfAdjointEigenSolver<matrix> cost(product(leaks.adjoint(), leaks));
    return {cost.eigenvectors().data(), cost.eigenvectors().data() + model.order + 1};
}

//! The channel, at the right level but with any phase, and the noise. False if there is no signal.
bool fit(const subspace_model& model,
         const std::complex<float>* samples,
         int blocks,
         taps& channel,
         double& noise)
{
    const int size = model.window();
    const int span = model.options.window_blocks;
    const int count = blocks - span + 1;
    matrix scatter = matrix::Zero(size, size);
    for (int i = 0; i < count; i += batch) {
        const auto* first = samples + static_cast<ptrdiff_t>(i) * model.samples() + model.dropped();
        const matrix some = windows(model, first, size, std::min(batch, count - i));
        scatter += product(some, some.adjoint());
    }
    const double power = scatter.trace().real() / count / size;
    if (power == 0) {
        return false;
    }
    const Eigen::SelfAdjointEigenSolver<matrix> spectrum(scatter);
    const int rank = span * model.symbols();
    // Fitting the signal space takes `rank` of the windows' degrees of freedom from the noise.
    noise = spectrum.eigenvalues().head(size - rank).mean() / (count - rank);
    noise = std::max(noise, least_noise * power);
    if (spectrum.info() != Eigen::Success || noise >= power) {
        return false;
    }
    channel = orthogonal_channel(model, spectrum.eigenvectors().leftCols(size - rank));
    const double unit = response(model, channel, span, model.dropped()).squaredNorm() / size;
    for (complex& tap : channel) {
        tap *= std::sqrt((power - noise) / (unit * model.energy));
    }
    return unit > 0;
}

//! The upper triangular C with C^H C = T^H T + ratio I, and its inverse.
std::pair<matrix, matrix> information_root(const matrix& t, double ratio)
{
    matrix information = product(t.adjoint(), t);
    information.diagonal().array() += ratio;
    const matrix root = Eigen::LLT<matrix>(information).matrixU();
    matrix inverse = matrix::Identity(root.rows(), root.cols());
    root.triangularView<Eigen::Upper>().solveInPlace(inverse);
    return {root, inverse};
}

//! Linear MMSE estimates of symbols, which turn with the channel's phase as a DFE's would not.
struct linear_outputs {
    taps values;              //!< block after block
    std::vector<double> loss; //!< 1 - gain, for each place in a block
    int first_block = 0;
};

linear_outputs equalize(const subspace_model& model,
                        const std::complex<float>* samples,
                        int blocks,
                        const taps& channel,
                        double ratio)
{
    const int m = model.symbols();
    const int margin = model.interferes ? 1 : 0; // blocks on each side
    const matrix t = response(model, channel, 2 * margin + 1, model.dropped());
    const matrix inverse = information_root(t, ratio).second;
    const matrix error = product(inverse.middleRows(margin * m, m), inverse.adjoint());
    const matrix filter = product(error, t.adjoint());

    linear_outputs outputs;
    outputs.first_block = margin;
    for (int k = 0; k < m; ++k) {
        outputs.loss.push_back(ratio * error(k, margin * m + k).real());
    }
    const int count = blocks - 2 * margin;
    outputs.values.reserve(static_cast<size_t>(count) * m);
    for (int i = 0; i < count; i += batch) {
        const auto* first = samples + static_cast<ptrdiff_t>(i) * model.samples() + model.dropped();
        const matrix some =
            product(filter, windows(model, first, t.rows(), std::min(batch, count - i)));
        outputs.values.insert(outputs.values.end(), some.data(), some.data() + some.size());
    }
    return outputs;
}

//! The outputs' complex factor, up to a symmetry: from a power of them, and then from decisions.
complex constellation_factor(const subspace_model& model, const linear_outputs& outputs)
{
    complex moment = 0;
    for (const complex value : outputs.values) {
        complex raised = value;
        for (int i = 1; i < model.symmetry; ++i) {
            raised *= value;
        }
        moment += raised;
    }
    const double coarse = std::arg(moment * std::conj(model.signature)) / model.symmetry;

    const complex back = std::polar(1.0, -coarse);
    complex agreement = 0;
    double expected = 0;
    for (size_t i = 0; i < outputs.values.size(); ++i) {
        const complex value = outputs.values[i] * back;
        const double loss = outputs.loss[i % outputs.loss.size()];
        complex nearest = 0;
        double least = HUGE_VAL;
        for (const complex point : model.options.points) {
            const double distance = std::norm(value - (1 - loss) * point);
            nearest = distance < least ? point : nearest;
            least = std::min(least, distance);
        }
        agreement += value * std::conj(nearest) / loss;
        expected += (1 - loss) * std::norm(nearest) / loss;
    }
    return std::conj(back) * (expected > 0 ? agreement / expected : 1.0);
}

//! The outputs' correlation with the pilots among them; zero if there are none.
complex pilot_phasor(const subspace_model& model, const linear_outputs& outputs, uint64_t start)
{
    const uint64_t period = model.options.pilot_period;
    if (period == 0) {
        return 0;
    }
    const uint64_t first = (start / model.samples() + outputs.first_block) * model.symbols();
    complex sum = 0;
    for (size_t i = (period - first % period) % period; i < outputs.values.size(); i += period) {
        sum += outputs.values[i] / outputs.loss[i % outputs.loss.size()];
    }
    return sum * std::conj(complex(model.options.points[model.options.pilot]));
}

//! The turn that takes `channel` nearest to `last`, or at first makes its largest tap positive.
complex continuity_phasor(const taps& channel, const std::vector<std::complex<float>>& last)
{
    complex sum = 0;
    complex largest = 0;
    for (size_t k = 0; k < channel.size(); ++k) {
        sum += complex(last[k]) * std::conj(channel[k]);
        largest = std::norm(channel[k]) > std::norm(largest) ? channel[k] : largest;
    }
    return sum != 0.0 ? sum : std::conj(largest);
}

//! The unbiased MMSE-DFE, or MMSE-IBI-DFE: once s(n - 1) is fed back, y(n - 1) says nothing more.
constellation_dfe_taps mmse_dfe(const subspace_model& model, const taps& channel, double ratio)
{
    constellation_dfe_taps result = silent_taps(model);
    const int m = model.symbols();
    const int past = result.num_blocks_feedback;
    const int open = result.delay + 1;
    const matrix all = response(model, channel, past + open, past * model.samples());
    matrix t(all.rows(), open * m); // s(n) goes last, as the last symbols are decided first
    for (int b = 0; b < open; ++b) {
        t.middleCols((open - 1 - b) * m, m) = all.middleCols((past + b) * m, m);
    }
    const auto [root, inverse] = information_root(t, ratio);
    const matrix forward = product(t, inverse.rightCols(m)).adjoint();
    const matrix feedback = product(forward, all.leftCols(m));
    const int corner = (open - 1) * m;
    for (int k = 0; k < m; ++k) {
        const double pivot = root(corner + k, corner + k).real();
        const double gain = std::max(1 - ratio / (pivot * pivot), 1e-6);
        const double scale = 1 / (pivot * gain);
        for (int i = 0; i < forward.cols(); ++i) {
            result.forward[(k + 1) * result.num_taps_forward - forward.cols() + i] =
                scale * forward(k, i);
        }
        for (int j = 0; j < past * m; ++j) {
            result.feedback[k * m + j] = scale * feedback(k, j);
        }
        for (int j = k + 1; j < m; ++j) {
            result.successive[k * m + j] = scale * root(corner + k, corner + j);
        }
    }
    return result;
}

bool is_usable(const std::vector<std::complex<float>>& values)
{
    return std::all_of(values.begin(), values.end(), [](std::complex<float> value) {
        return std::norm(value) <= max_sample * max_sample;
    });
}

} // namespace

bool solve_subspace(const subspace_model& model,
                    const std::complex<float>* samples,
                    int blocks,
                    uint64_t start,
                    subspace_estimate& estimate)
{
    taps channel;
    double noise = 0;
    if (!fit(model, samples, blocks, channel, noise)) {
        return false;
    }
    const double ratio = noise / model.energy;
    const linear_outputs outputs = equalize(model, samples, blocks, channel, ratio);
    complex wanted = pilot_phasor(model, outputs, start);
    if (wanted == 0.0) {
        wanted = continuity_phasor(channel, estimate.channel);
    }
    const double step = 2 * M_PI / model.symmetry;
    complex factor = constellation_factor(model, outputs);
    factor *= std::polar(1.0, step * std::round(std::arg(wanted * std::conj(factor)) / step));
    for (complex& tap : channel) {
        tap *= factor;
    }
    constellation_dfe_taps dfe = mmse_dfe(model, channel, ratio);
    if (!is_usable(dfe.forward) || !is_usable(dfe.feedback) || !is_usable(dfe.successive)) {
        return false;
    }
    estimate.start = start;
    estimate.channel.assign(channel.begin(), channel.end());
    estimate.noise_variance = static_cast<float>(noise);
    estimate.taps = std::move(dfe);
    return true;
}

} // namespace gr::ppmeq::dsp
