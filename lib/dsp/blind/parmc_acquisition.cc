// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/blind/subspace_method.h"
#include "dsp/core/value_checks.h"
#include "dsp/dfe/constellation/constellation_dfe.h"

#include <gnuradio/ppmeq/internal/parmc_acquisition.h>

#include <mutex>

namespace gr::ppmeq::dsp
{
namespace
{

using complex = std::complex<double>;
using internal::parmc_options;

constexpr int max_refits = 3;
constexpr int max_window = 512;      // samples
constexpr size_t phase_values = 512; // outputs that are enough to find a phase
// Noise levels, as shares of the received power:
constexpr double least_noise = 1e-5;        // keeps the DFE from being brittle
constexpr double least_linear_noise = 1e-3; // the same for the rougher first estimate
constexpr double most_noise = 0.4;          // a fit to decisions on noise alone leaves more

struct segment {
    const std::complex<float>* samples;
    int blocks;
    double power;
};

struct candidate {
    complex_matrix channel;
    double noise = HUGE_VAL; //!< the mean power per sample that the fit leaves unexplained
    point_list symbols;      //!< the decisions that it was fitted to
};

//! The factor that best lays the values on the points, among phases spread over one symmetry.
complex rough_factor(const std::vector<complex>& values, const point_list& points, int symmetry)
{
    double energy = 0;
    for (const complex value : values) {
        energy += std::norm(value) / static_cast<double>(values.size());
    }
    const int phases = std::max(8, 64 / symmetry) * symmetry; // around the whole circle
    complex best = 1;
    double least = HUGE_VAL;
    for (int step = 0; step < phases / symmetry; ++step) {
        const complex back =
            std::polar(std::sqrt(mean_energy(points) / energy), 2 * M_PI * step / phases);
        double error = 0;
        for (size_t i = 0; i < std::min(values.size(), phase_values); ++i) {
            error += std::norm(back * values[i] - nearest_point(points, back * values[i]));
        }
        best = error < least ? back : best;
        least = std::min(least, error);
    }
    return 1.0 / best;
}

class acquisition : public internal::parmc_acquisition
{
public:
    acquisition(const polynomial_matrix& code, const parmc_options& options)
        : d_link{check_code(code, 2), check_range("num_antennas", options.num_antennas, 1, 16),
                 check_range("undersampling", options.undersampling, 1, code.rows)},
          d_options(options),
          d_taps(check_range("channel_length", options.channel_length, 1, 64) * d_link.antennas),
          d_memory((options.channel_length + code.rows - d_link.undersampling - 1) / code.rows +
                   code.order()),
          d_energy(mean_energy(options.points)),
          d_real(constellation_kernel(1, 1, 0, options.points).rails() == 1), // checks the points
          d_symmetry(static_cast<int>(options.points.size()))
    {
        const int p = d_link.samples(), m = d_link.symbols(), step = d_link.undersampling;
        if (code.rows % step != 0) {
            refuse("undersampling must divide the ", code.rows, " samples of a block, not be ",
                   step);
        }
        if (p <= m) {
            refuse("a block must arrive as more samples than its ", m, " symbols, not ", p);
        }
        d_span = m * d_memory / (p - m) + d_memory + 2;
        if (d_span > max_window / p) {
            refuse("this code and channel_length need a window of ", int64_t{d_span} * p,
                   " samples; the limit is ", max_window);
        }
        check_range("the memory of the code and channel together", d_memory, 1, 100);
        check_range("num_blocks", options.num_blocks, least_blocks(), 100000);
        if (whitener(power_form({code, 1, step})).cols() < options.channel_length) {
            refuse("some taps of the channel never reach the receiver through this code");
        }
        while (d_symmetry > 1 && !is_symmetric(options.points, d_symmetry)) {
            --d_symmetry;
        }
    }

    acquiring_dfe_options dfe_options() const override
    {
        // Noise spread evenly over the cells of QAM has an error of a sixth of the gap squared.
        const point_list& points = d_options.points;
        auto max_mse = static_cast<float>(d_energy / 5);
        for (size_t i = 0; i < points.size(); ++i) {
            for (size_t j = 0; j < i; ++j) {
                max_mse = std::min(max_mse, std::norm(points[i] - points[j]) / 8);
            }
        }
        return {d_link.samples(), d_link.symbols(), d_options.num_blocks, points, max_mse};
    }

    double peak_bytes() const override
    {
        // search() and fit() each hold a matrix with one column per tap, and its adjoint.
        const double searching = 2.0 * d_taps * d_span * rank();
        const double fitting = (2.0 * d_taps + d_span) * d_options.num_blocks;
        return (searching + fitting) * d_link.samples() * sizeof(complex);
    }

    std::optional<constellation_dfe_taps> solve(const std::complex<float>* samples,
                                                size_t count) override
    {
        const int p = d_link.samples(), blocks = static_cast<int>(count / p);
        if (blocks < least_blocks()) {
            return std::nullopt;
        }
        const noise_subspace found({samples, d_span * p, p, blocks - d_span + 1}, rank());
        if (!(found.noise < most_noise * found.power)) {
            return std::nullopt;
        }
        candidate best = search({samples, blocks, found.power}, found);
        if (!(best.noise < most_noise * found.power)) {
            return std::nullopt;
        }
        complex turn = 0;
        for (size_t i = 0; i < std::min(d_options.pilot.size(), best.symbols.size()); ++i) {
            turn += best.symbols[i] * std::conj(d_options.pilot[i]);
        }
        best.channel *= nearest_rotation(turn, d_symmetry);
        auto taps = dfe(best);
        if (taps) {
            const std::lock_guard guard(d_mutex);
            d_channel.assign(best.channel.data(), best.channel.data() + d_taps);
        }
        return taps;
    }

    std::vector<complex> channel() override
    {
        const std::lock_guard guard(d_mutex);
        return d_channel;
    }

private:
    //! The number of symbols that reach a window.
    int rank() const { return (d_span + d_memory) * d_link.symbols(); }
    int least_blocks() const { return d_span * (d_link.samples() + 1) + 2 * d_memory; }

    //! The G for which h^H G h is the energy received per block, for symbols of unit energy.
    complex_matrix power_form(const coded_link& link) const
    {
        return link.energy_form(complex_matrix::Identity(link.samples(), link.samples()),
                                d_options.channel_length * link.antennas, d_memory + 1);
    }

    //! For each length, refines the channel with the least share of its energy in the noise space.
    candidate search(const segment& input, const noise_subspace& found) const
    {
        const double noise = std::max(found.noise, least_noise * input.power);
        const double level = std::sqrt((input.power - noise) * d_link.samples() / d_energy);
        const complex_matrix leak = d_link.energy_form(found.rows, d_taps, d_span + d_memory);
        const complex_matrix total = power_form(d_link);
        candidate best;
        for (int n = d_link.antennas; n <= d_taps && best.noise >= 1.25 * noise;
             n += d_link.antennas) {
            const complex_matrix w = whitener(total.topLeftCorner(n, n));
            const eigensystem shares(product(w.adjoint(), product(leak.topLeftCorner(n, n), w)));
            candidate next = refine(input, level * product(w, shares.vectors.leftCols(1)), noise);
            if (next.noise < 0.9 * best.noise) {
                best = std::move(next);
            }
        }
        return best;
    }

    candidate refine(const segment& input, const complex_matrix& channel, double noise) const
    {
        // The phase is still unknown, and only a linear equalizer works without it.
        const point_list& points = d_options.points;
        const int p = d_link.samples(), span = 2 * d_memory + 2, block = span - 1 - span / 4;
        const linear_outputs outputs(d_link.response(channel, span + d_memory, d_memory * p), block,
                                     d_link.symbols(),
                                     std::max(noise, least_linear_noise * input.power) / d_energy,
                                     {input.samples, span * p, p, input.blocks - span + 1});
        const complex back =
            1.0 / outputs.factor(points, rough_factor(outputs.values, points, d_symmetry));
        point_list decided;
        for (const complex value : outputs.values) {
            decided.emplace_back(nearest_point(points, back * value));
        }
        candidate current = fit(input, block - d_memory, std::move(decided));
        for (int refit = 0; refit < max_refits; ++refit) {
            const auto taps = dfe(current);
            if (!taps) {
                return {};
            }
            const double before = current.noise;
            current = fit(input, 0, decide(input, *taps));
            if (current.noise > 0.95 * before) {
                break;
            }
        }
        return current;
    }

    //! The least-squares channel, given the symbols from block `first` on.
    candidate fit(const segment& input, int first, point_list symbols) const
    {
        // The first decisions lack their feedback if the signal began before this segment.
        const int p = d_link.samples(), m = d_link.symbols();
        const int count = static_cast<int>(symbols.size() / m) - 2 * d_memory;
        const complex_matrix sent =
            windows{&symbols[d_memory * m], (d_memory + 1) * m, m, count}.columns(0, count);
        const complex_matrix received =
            windows{input.samples + (first + 2 * d_memory) * p, count * p, 0, 1}.columns(0, 1);
        complex_matrix model(count * p, d_taps);
        for (int tap = 0; tap < d_taps; ++tap) {
            const complex_matrix heard =
                product(d_link.tap_response(tap, d_memory + 1, d_memory * p), sent);
            std::copy_n(heard.data(), heard.size(), &model(0, tap));
        }
        const complex_matrix adjoint = model.adjoint(), w = whitener(product(adjoint, model));
        const complex_matrix channel = product(product(w, w.adjoint()), product(adjoint, received));
        const double noise = (received - product(model, channel)).squaredNorm() / (count * p);
        return {channel, std::max(noise, least_noise * input.power), std::move(symbols)};
    }

    std::optional<constellation_dfe_taps> dfe(const candidate& found) const
    {
        const int p = d_link.samples(), delay = d_memory + 1;
        constellation_dfe_taps taps{p, d_link.symbols(), (delay + 1) * p, d_memory, delay, {}, {},
                                    {}};
        const bool usable = design_dfe(d_link, found.channel, found.noise / d_energy, d_real, taps);
        return usable ? std::optional(taps) : std::nullopt;
    }

    //! The DFE's decisions on every block whose window lies inside the segment.
    point_list decide(const segment& input, const constellation_dfe_taps& taps) const
    {
        constellation_dfe_options options;
        options.points = d_options.points;
        std::vector<uint8_t> indices;
        constellation_dfe(taps, options, 2)
            .equalize<float>(reinterpret_cast<const float*>(input.samples),
                             input.blocks * d_link.samples(), false, indices, nullptr);
        point_list decided(indices.size());
        std::transform(indices.begin(), indices.end(), decided.begin(),
                       [this](int index) { return d_options.points[index]; });
        return decided;
    }

    coded_link d_link;
    parmc_options d_options;
    int d_taps;     //!< to all antennas together
    int d_memory;   //!< of the code and the channel together, in blocks
    int d_span = 0; //!< the blocks in a window of the subspace method
    double d_energy;
    bool d_real;        //!< whether the DFE decides on I alone
    int d_symmetry;     //!< how many rotations map the constellation onto itself
    std::mutex d_mutex; //!< guards d_channel
    std::vector<complex> d_channel;
};

} // namespace
} // namespace gr::ppmeq::dsp

namespace gr::ppmeq::internal
{

parmc_acquisition::sptr parmc_acquisition::make(const polynomial_matrix& code,
                                                const parmc_options& options)
{
    return std::make_shared<dsp::acquisition>(code, options);
}

} // namespace gr::ppmeq::internal
