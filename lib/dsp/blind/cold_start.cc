// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/blind/cold_start.h"

#include "dsp/core/checks.h"

#include <cmath>
#include <numeric>

namespace gr::ppmeq::dsp
{
namespace
{

constexpr int filters_tried = 3;
constexpr int boundaries_tried = 3;
constexpr int most_refits = 8;
constexpr float passing_share = 0.8F; // of noise_floor_mse()
constexpr float boundary_margin = 2;  // about five standard deviations of one symbol's error
constexpr double least_noise = 1e-4;
constexpr uint8_t silent = 255; // in a guess, a symbol with no pulse

int checked_order(int order)
{
    if (order == 2) {
        refuse("order must be from 3 to 32: 2-PPM has no skewness to adapt to, so it needs a known "
               "channel or training");
    }
    return check_range("order", order, 3, 32);
}

/*
 * Klein and Huang use 1000 symbols. High orders use fewer, because the clock drifts meanwhile, but
 * at least 10 per chip position: only pulses in a symbol's first and last chip show its boundary.
 */
int block_chips(int order)
{
    return order * std::max(std::min(1000, 4096 / order), 10 * order);
}

float mse_of_noise(int order)
{
    // The mean of the largest of M Gaussian values, by integration.
    constexpr double step = 0.01;
    double largest = 0;
    for (int i = -600; i < 600; ++i) {
        const double x = i * step;
        largest += step * order * x * std::exp(-x * x / 2) / std::sqrt(2 * M_PI) *
                   std::pow(std::erfc(-x / M_SQRT2) / 2, order - 1);
    }
    return 1 - 1.0 / order - largest * largest / (order - 1);
}

} // namespace

void interleave(const planes& samples, int rails, int chips, float* out)
{
    const int step = samples.phases() * rails;
    for (int k = 0; k < step; ++k) {
        const float* plane = samples[k / rails * 2 + k % rails];
        for (int i = 0; i < chips; ++i) {
            out[i * step + k] = plane[i];
        }
    }
}

bool shuns_a_symbol(const std::vector<uint8_t>& symbols, int order)
{
    std::vector<int> counts(order);
    for (const uint8_t symbol : symbols) {
        ++counts[symbol];
    }
    const int expected = symbols.size() / order;
    return expected >= 32 && 4 * *std::min_element(counts.begin(), counts.end()) < expected;
}

cold_start::cold_start(const blind_receiver_options& options, int rails)
    : d_order(checked_order(options.order)),
      d_rails(rails),
      d_taps(check_range("num_taps", options.num_taps, 1, 128)),
      d_channel_chips(channel_chips_for(options.delay_spread)),
      d_most_chips(block_chips(d_order)),
      d_chips(d_most_chips),
      d_floor(mse_of_noise(d_order)),
      d_resampler(options.sps),
      d_block(d_resampler.phases(), d_chips + ahead(), d_channel_chips),
      d_turning(1, d_chips + ahead()),
      d_moment(d_block.phases() * rails, d_block.stride() * 2 / rails, d_taps, d_chips + ahead()),
      d_tracker(options.sps, rails, d_channel_chips, d_chips, d_channel_chips + d_order),
      d_kernel(
          d_order, (d_order + d_channel_chips) * d_block.phases() * rails, d_channel_chips - 1),
      d_solver(d_kernel, d_channel_chips),
      d_scratch(4 * padded(d_chips + ahead()))
{
    check_range("max_carrier_offset", options.max_carrier_offset, 0, 0.25);
    if (rails == 2 && options.max_carrier_offset > 0) {
        d_carrier.emplace(d_chips, std::min(options.max_carrier_offset * options.sps, 0.24));
    }
}

//! Fills d_block, mean-free and with the carrier offset removed. Returns that offset.
double cold_start::prepare(const sample_store& samples, int64_t first)
{
    const int n = d_chips + d_taps + d_channel_chips + d_order;
    const auto centre = [&] {
        for (int p = 0; p < d_block.count(); ++p) {
            const float mean = sum(d_block[p], n) / n;
            std::for_each(d_block[p], d_block[p] + n, [mean](float& v) { v -= mean; });
        }
    };
    d_resampler.read(samples, first, 0, n, d_block);
    centre();
    d_block.zero(n, d_most_chips + ahead());
    const float gain = 1 / std::sqrt(energy(d_block, 0, n) / n + 1e-30F);
    const double frequency = d_carrier ? d_carrier->find(d_block) : 0;
    phasors(d_turning[0], d_turning[1], 0, -frequency, n);
    for (int p = 0; p < d_block.count(); p += 2) {
        mix(d_block[p], d_block[p + 1], d_block[p], d_block[p + 1], 0, d_turning[0], d_turning[1],
            gain, n);
    }
    centre();
    d_block.zero(n, d_most_chips + ahead());
    return frequency;
}

//! Decides the filter's output at the chip offsets that maximise the mean peak per symbol.
std::vector<cold_start::guess> cold_start::guesses(const third_moment::filter& f,
                                                   const acquisition& block)
{
    d_moment.apply(f, d_block[0], d_chips + d_order, d_scratch.data());
    std::vector<std::vector<uint8_t>> symbols(d_order);
    std::vector<double> score(d_order);
    for (int boundary = 0; boundary < d_order; ++boundary) {
        for (int chip = boundary; chip < d_chips + boundary; chip += d_order) {
            const float* largest = std::max_element(&d_scratch[chip], &d_scratch[chip + d_order]);
            symbols[boundary].push_back(largest - &d_scratch[chip]);
            score[boundary] += *largest;
        }
    }
    std::vector<guess> best;
    for (int tried = 0; tried < boundaries_tried; ++tried) {
        const int boundary = std::max_element(score.begin(), score.end()) - score.begin();
        score[boundary] = -HUGE_VAL;
        const int64_t chip = block.chip + boundary + place_channel(symbols[boundary], boundary);
        best.push_back({{chip, block.frequency}, symbols[boundary]});
    }
    return best;
}

//! The lag, from a decided pulse, at which its response starts.
int cold_start::place_channel(const std::vector<uint8_t>& symbols, int boundary) const
{
    const int earliest = -d_channel_chips;
    std::vector<float> power(d_taps + 2 * d_channel_chips - 1);
    std::vector<int> positions(symbols.size());
    for (size_t n = 0; n < symbols.size(); ++n) {
        positions[n] = boundary + n * d_order + symbols[n] + earliest;
    }
    const std::vector<float> ones(positions.size(), 1.0F);
    std::vector<float> echo(padded(power.size()));
    for (int p = 0; p < d_block.count(); ++p) {
        weighted_sum(echo.data(), power.size(), d_block[p], positions.data(), ones.data(),
                     ones.size());
        std::transform(power.begin(), power.end(), echo.begin(), power.begin(),
                       [](float sum, float v) { return sum + v * v; });
    }
    const std::vector<float> weights = channel_window(d_channel_chips);
    const auto held = [&](int lag) { return dot(weights.data(), &power[lag], d_channel_chips); };
    int best = 0;
    for (int lag = 0; lag < d_taps + d_channel_chips; ++lag) {
        best = held(lag) > held(best) ? lag : best;
    }
    return earliest + best;
}

bool cold_start::fit(const sample_store& samples, guess& tried)
{
    std::vector<float> chips(tried.symbols.size() * d_order);
    for (size_t n = 0; n < tried.symbols.size(); ++n) {
        if (tried.symbols[n] != silent) {
            chips[n * d_order + tried.symbols[n]] = 1;
        }
    }
    channel_fit known(chips, d_channel_chips, d_block.phases());
    if (!known.usable() || !d_tracker.acquire(samples, tried.found, known)) {
        return false;
    }
    tried.found.frequency = d_tracker.frequency();
    tried.noise = d_tracker.input_noise();
    return true;
}

bool cold_start::solve()
{
    const planes& channel = d_tracker.channel();
    const int taps = d_channel_chips * channel.phases();
    for (int chip = 1 - d_channel_chips; chip < d_order + d_channel_chips; ++chip) {
        double* response = d_solver.response(chip);
        for (int i = 0; i < d_kernel.window(); ++i) {
            const int lag = i / d_rails - chip * channel.phases();
            const std::complex<float> value = lag >= 0 && lag < taps ? channel.sample(lag) : 0;
            response[i] = i % d_rails == 0 ? value.real() : value.imag();
        }
    }
    for (int i = 0; i < d_kernel.window(); ++i) {
        d_solver.noise(i, i) = d_tracker.noise() + least_noise;
    }
    return d_solver.solve(d_kernel);
}

//! Fits and solves, and puts the corrected block in d_scratch.
bool cold_start::fit_and_load(const sample_store& samples, guess& tried)
{
    if (!fit(samples, tried) || !solve()) {
        return false;
    }
    const int chips = d_chips + d_channel_chips + d_order;
    interleave(d_tracker.replay(samples, chips), d_rails, chips, d_scratch.data());
    d_found = tried.found;
    return true;
}

//! Decides `count` symbols of the block in d_scratch, as if silence came before number `first`.
void cold_start::decide_singly(int first, int count)
{
    const int hop = d_order * d_block.phases() * d_rails;
    d_symbols.resize(d_chips / d_order);
    d_errors.resize(d_symbols.size());
    d_metrics.resize(d_chips);
    d_kernel.clear_history();
    for (int n = first; n < first + count; ++n) {
        d_kernel.clear_errors();
        d_kernel.run({&d_scratch[n * hop], hop, 1, &d_symbols[n], &d_metrics[n * d_order]});
        d_errors[n] = d_kernel.squared_error();
    }
}

float cold_start::typical_error() const
{
    std::vector<float> sorted = d_errors;
    const auto middle = sorted.begin() + std::ptrdiff_t(sorted.size() / 2);
    std::nth_element(sorted.begin(), middle, sorted.end());
    return std::min(sum(sorted.data(), sorted.size()) / sorted.size(), 2.2F * *middle);
}

/*
 * The block grows back to `limit`, with guesses for the new symbols. The burst starts at the first
 * run of symbols that all have a pulse, and the block is cut to start there. A second round does
 * the same without the harm that the guesses did to the fit.
 */
bool cold_start::extend_back(const sample_store& samples, int64_t limit)
{
    constexpr int run = 6;
    const float most_error = std::max(0.2F, 3 * typical_error());
    const int64_t path = d_tracker.start() / samples.sps();
    const int added = std::max<int64_t>(0, path - limit) / d_order;
    guess tried{{d_found.chip - added * d_order, d_found.frequency}, d_symbols};
    tried.symbols.insert(tried.symbols.begin(), added, silent);
    tried.symbols.resize(std::min<int>(tried.symbols.size(), d_most_chips / d_order));
    d_chips = tried.symbols.size() * d_order;
    const int count = tried.symbols.size();
    if (count < added + run) {
        return false;
    }
    int first = 0;
    for (int round = 0; round < 2; ++round) {
        if (!fit_and_load(samples, tried)) {
            return false;
        }
        for (first = 0; first < added; ++first) {
            decide_singly(first, run);
            if (*std::max_element(&d_errors[first], &d_errors[first] + run) < most_error) {
                break;
            }
        }
        decide_singly(first, count - first);
        tried.symbols = d_symbols;
        std::fill_n(tried.symbols.begin(), first, silent);
    }
    tried.symbols.erase(tried.symbols.begin(), tried.symbols.begin() + first);
    tried.found.chip += first * d_order;
    d_chips -= first * d_order;
    if (!fit_and_load(samples, tried)) {
        return false;
    }
    decide_singly(0, count - first);
    return true;
}

//! Decides the block in d_scratch with its boundary `shift` chips later, and returns the MSE.
float cold_start::decide(int shift)
{
    const int floats_per_chip = d_block.phases() * d_rails;
    const int count = d_chips / d_order;
    d_symbols.resize(count);
    d_kernel.clear_history();
    d_kernel.clear_errors();
    d_kernel.run(
        {&d_scratch[shift * floats_per_chip], d_order * floats_per_chip, count, d_symbols.data()});
    return d_kernel.squared_error() / count;
}

//! Fits, solves and decides until the decisions settle. True if the result looks like PPM.
bool cold_start::refine(const sample_store& samples, guess& tried, int64_t store_end)
{
    const int count = tried.symbols.size();
    std::vector<float> by_shift(d_order);
    for (int round = 0; round < most_refits; ++round) {
        if (!fit_and_load(samples, tried)) {
            return false;
        }
        by_shift[0] = decide(0);
        const int changed =
            std::inner_product(d_symbols.begin(), d_symbols.end(), tried.symbols.begin(), 0,
                               std::plus<>(), std::not_equal_to<>());
        tried.symbols = d_symbols;
        if (changed > count / 200 && round + 1 < most_refits) {
            continue;
        }
        if (by_shift[0] > passing_share * d_floor) {
            return false;
        }

        // Any sparse signal gives the DFE pulses to find, but only PPM has a boundary.
        for (int shift = 1; shift < d_order; ++shift) {
            by_shift[shift] = decide(shift);
        }
        const int best = std::min_element(by_shift.begin(), by_shift.end()) - by_shift.begin();
        decide(best);
        if (best == 0) {
            const float others =
                std::accumulate(by_shift.begin() + 1, by_shift.end(), 0.0F) / (d_order - 1);
            return others - by_shift[0] > boundary_margin / std::sqrt(count) &&
                   is_random(d_symbols) && !shuns_a_symbol(d_symbols, d_order);
        }
        tried.found.chip += best;
        tried.symbols = d_symbols;
        if (tried.found.chip + d_chips + d_channel_chips + d_order + 16 > store_end) {
            return false;
        }
    }
    return false;
}

//! A tone, or any pattern that repeats, also fits a channel. Data does not repeat.
bool cold_start::is_random(const std::vector<uint8_t>& symbols) const
{
    const int count = symbols.size();
    for (int lag = 1; lag <= std::min(64, count / 4); ++lag) {
        const int same = std::inner_product(symbols.begin() + lag, symbols.end(), symbols.begin(),
                                            0, std::plus<>(), std::equal_to<>());
        if (same > (count - lag) * (0.4 + 0.6 / d_order)) {
            return false;
        }
    }
    return true;
}

/*
 * If the timing jumps within the block, its channel is a blend that is right nowhere, and the
 * decisions are poor. A part of the block, fitted alone, then leaves far less noise.
 */
bool cold_start::is_steady(const sample_store& samples, const guess& whole)
{
    constexpr float harmless = 3e-3F; // excess noise, for a pulse of unit energy
    const float unit = d_tracker.input_noise() / d_tracker.noise();
    const int part = ceil_div(std::max(384, 12 * d_channel_chips), d_order);
    const int count = whole.symbols.size();
    for (int first = 0; first + part <= count; first += part) {
        const auto symbols = whole.symbols.begin() + first;
        guess piece{{whole.found.chip + first * d_order, whole.found.frequency},
                    {symbols, symbols + part}};
        if (fit(samples, piece) && whole.noise > 2 * piece.noise + harmless * unit) {
            return false;
        }
    }
    return true;
}

bool cold_start::run(const sample_store& samples, int64_t first, int chips)
{
    d_chips = chips;
    const acquisition block{first, prepare(samples, first)};
    if (!d_moment.whiten(d_block[0], d_chips + d_taps)) {
        return false;
    }
    const std::vector<third_moment::filter> filters = d_moment.search(d_block[0], d_chips + d_taps);
    for (int k = 0; k < filters_tried; ++k) {
        std::optional<guess> best;
        for (guess& tried : guesses(filters[k], block)) {
            if (fit(samples, tried) && (!best || tried.noise < best->noise)) {
                best = tried;
            }
        }
        if (best && refine(samples, *best, first + d_chips + ahead())) {
            if (!is_steady(samples, *best) || !fit_and_load(samples, *best)) {
                return false;
            }
            decide_singly(0, d_chips / d_order);
            return true;
        }
    }
    return false;
}

} // namespace gr::ppmeq::dsp
