// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/mode_s/reply_demodulator.h"

#include "dsp/core/vector_ops.h"

#include <algorithm>
#include <cmath>

namespace gr::ppmeq::dsp::mode_s
{
namespace
{

constexpr int max_passes = 3; // of the DFE

// Unipolar pulses have half of their power in the carrier's line. Noise has about 0.04 at its peak.
constexpr float min_line_share = 0.15F;
// The squared mean of the soft decisions' sizes over their variance. Noise has 1.75.
constexpr float min_slicer_quality = 2.0F;
// The preamble's pulses, along the data's phase, against the mean size of the soft decisions.
constexpr float min_preamble = 0.4F;
// A preamble below this score is too noisy to fit a channel to, or may be none at all.
constexpr float good_score = 5;
// Decisions that are not sure may be subtracted only within these limits.
constexpr float max_doubt = 0.09F;   // minus the log probability, per bit
constexpr float max_mismatch = 2.5F; // in power

// Logs of the probability that all bits are right: beyond cure, and fit to be subtracted.
constexpr float hopeless = -8;
constexpr float sure = -0.1F;

// Reliabilities hold well in noise, and less well under another's pulses or on an envelope.
constexpr float noise_alone = 1.6F; // the most residual, against the idle noise
constexpr float disturbed_trust = 0.5F;
constexpr float fallback_trust = 0.35F;

// Sampling at this rate or more folds next to nothing into the receiver's band.
constexpr double alias_free_rate = 3.9e6;

std::complex<float> at(const burst& samples, int n)
{
    return {samples[0][n], samples[1][n]};
}

float energy(const burst& samples, int first, int count)
{
    return dot(&samples[0][first], &samples[0][first], count) +
           dot(&samples[1][first], &samples[1][first], count);
}

//! The mean and the variance of the sizes of soft decisions.
std::pair<float, float> spread(const float* soft, int count)
{
    float total = 0;
    for (int k = 0; k < count; ++k) {
        total += std::abs(soft[k]);
    }
    const float mean = total / count;
    return {mean, std::max(dot(soft, soft, count) / count - mean * mean, 1e-4F * mean * mean)};
}

//! Whether the samples have at least half of the fit's pulses in each 8 us, the preamble included.
bool is_there_throughout(const channel& fitted)
{
    constexpr int stretch = sps * preamble_chips;
    const burst& model = fitted.model();
    const burst& residual = fitted.residual();
    for (int n = lead - 1; n + stretch < bit_sample(fitted.bits()); n += stretch) {
        const float excess = dot(&residual[0][n], &model[0][n], stretch) +
                             dot(&residual[1][n], &model[1][n], stretch);
        if (2 * excess < -energy(model, n, stretch)) {
            return false;
        }
    }
    return true;
}

//! out += scale a conj(b)
void add_unmixed(float* out_i, float* out_q, float scale, const burst& a, const burst& b)
{
    for (int n = 0; n < burst_size; ++n) {
        const float i = a[0][n] * b[0][n] + a[1][n] * b[1][n];
        const float q = a[1][n] * b[0][n] - a[0][n] * b[1][n];
        out_i[n] += scale * i;
        out_q[n] += scale * q;
    }
}

} // namespace

reply_demodulator::reply_demodulator(double sample_rate, double bandwidth, bool repair)
    : d_sample_rate(sample_rate),
      d_repair(repair),
      d_strays(static_cast<float>(bandwidth / grid_rate))
{
}

std::optional<reply_demodulator::reading> reply_demodulator::run(const float* i,
                                                                 const float* q,
                                                                 const preamble& start,
                                                                 const circumstances& around,
                                                                 parity_check& parity)
{
    d_around = around;
    d_level = normalize(i, q, start, d_samples);
    d_bits = short_bits;
    d_carrier.acquire(d_samples, d_bits);
    const bool has_carrier = line_share(d_bits) >= min_line_share;
    std::optional<reading> best;
    if (has_carrier && slice_either_length()) {
        if (const auto word = iterate(d_coherent, d_coherent_dfe, parity)) {
            return conclude(*word, false);
        }
        keep_better(best);
        if (best && d_word.log_probability() > sure && start.score >= good_score) {
            best->is_sure = true;
            return best;
        }
    }
    if (!around.thorough) {
        return best;
    }
    if (const auto word = resist_strays(parity)) {
        return conclude(*word, false);
    }
    d_samples = d_strays.kept();
    if (start.score < good_score) {
        return best;
    }
    d_carrier.acquire(d_samples, d_bits);
    if (has_carrier && equalize_from_preamble(d_coherent, d_coherent_dfe)) {
        if (const auto word = iterate(d_coherent, d_coherent_dfe, parity)) {
            return conclude(*word, false);
        }
        keep_better(best);
    }

    take_envelope(d_samples, d_magnitudes);
    if (!equalize_from_preamble(d_envelope, d_envelope_dfe)) {
        return best;
    }
    if (const auto word = iterate(d_envelope, d_envelope_dfe, parity)) {
        return conclude(*word, true);
    }
    if (d_word.log_probability() < hopeless) {
        return best;
    }
    d_carrier.acquire(d_samples, d_symbols, d_bits);
    const auto word = iterate(d_coherent, d_coherent_dfe, parity);
    return word ? conclude(*word, false) : best;
}

void reply_demodulator::keep_better(std::optional<reading>& best)
{
    // Pulses of another size than the preamble's are those of another burst.
    const int peak = d_coherent.peak();
    const float power =
        std::norm(std::complex(d_coherent.response(0, peak), d_coherent.response(1, peak)));
    const float doubt = -d_word.log_probability() / d_bits;
    if (std::abs(peak) <= 1 && power * max_mismatch > 1 && power < max_mismatch &&
        doubt < (best ? d_best_doubt : max_doubt) && is_there_throughout(d_coherent)) {
        const float residual = d_coherent.noise_correlation(0).real() * d_level * d_level;
        best = {d_symbols, d_bits, false, residual, std::nullopt, 0};
        d_best_doubt = doubt;
    }
}

int reply_demodulator::decided_length() const
{
    return d_symbols[0] == 0 ? frame_bits : short_bits; // formats from 16 on are long
}

bool reply_demodulator::slice_either_length()
{
    if (!slice(short_bits)) {
        return false;
    }
    if (decided_length() == short_bits) {
        return true;
    }
    d_carrier.acquire(d_samples, frame_bits);
    return slice(frame_bits);
}

bool reply_demodulator::equalize_from_preamble(channel& fitted, equalizer& dfe)
{
    fitted.fit_preamble(input_of(fitted), preamble_chips);
    return equalize(fitted, dfe);
}

float reply_demodulator::line_share(int bits) const
{
    const burst& samples = d_carrier.baseband();
    const int first = bit_sample(0);
    const int count = bit_sample(bits) - first;
    const std::complex line(sum(&samples[0][first], count), sum(&samples[1][first], count));
    return std::norm(line) / (count * energy(samples, first, count));
}

bool reply_demodulator::slice(int bits)
{
    const burst& samples = d_carrier.baseband();
    const auto difference = [&](int bit, int delay) {
        return at(samples, bit_sample(bit) + delay) - at(samples, bit_sample(bit) + delay + sps);
    };
    // Squaring takes out the data's signs. The sum is largest at the best timing, and has twice the
    // phase of the pulses.
    std::complex<float> best = 0;
    int delay = 0;
    for (const int tried : {0, -1, 1}) {
        std::complex<float> total = 0;
        for (int bit = 0; bit < bits; ++bit) {
            const std::complex<float> d = difference(bit, tried);
            total +=
                std::complex(d.real() * d.real() - d.imag() * d.imag(), 2 * d.real() * d.imag());
        }
        if (std::norm(total) > std::norm(best)) {
            best = total;
            delay = tried;
        }
    }
    const std::complex<float> axis = std::polar(1.0F, std::arg(best) / 2);
    const auto along = [&](std::complex<float> x) {
        return x.real() * axis.real() + x.imag() * axis.imag();
    };
    float pulses = 0;
    for (int k = 0; k < preamble_pulses; ++k) {
        pulses += along(at(samples, lead + delay + sps * known_pulses[k])) / preamble_pulses;
    }
    d_bits = bits;
    for (int bit = 0; bit < bits; ++bit) {
        d_soft[bit] = std::copysign(1.0F, pulses) * along(difference(bit, delay));
        d_symbols[bit] = d_soft[bit] > 0 ? 0 : 1;
    }
    const auto [mean, variance] = spread(d_soft.data(), bits);
    return mean * mean > min_slicer_quality * variance && std::abs(pulses) > min_preamble * mean;
}

const burst& reply_demodulator::input_of(const channel& fitted) const
{
    return fitted.planes() == 1 ? d_magnitudes : d_carrier.baseband();
}

void reply_demodulator::follow_carrier()
{
    d_carrier.refine(d_samples, d_coherent);
    d_coherent.fit_again(d_carrier.baseband());
}

std::optional<accepted_word>
reply_demodulator::iterate(channel& fitted, equalizer& dfe, parity_check& parity)
{
    fitted.fit(input_of(fitted), d_symbols, d_bits);
    weigh(fitted);
    // Errors are too frequent here to spend trials on a word that is in any doubt.
    if (d_word.log_probability() > sure) {
        if (auto word = parity.run(d_word, false)) {
            return word;
        }
    }
    for (int pass = 1; pass <= max_passes; ++pass) {
        const symbols before = d_symbols;
        if (fitted.planes() == 2) {
            follow_carrier();
        }
        if (!equalize(fitted, dfe)) {
            break;
        }
        const bool settled = d_symbols == before;
        if (!settled) {
            fitted.fit(input_of(fitted), d_symbols, d_bits);
        }
        weigh(fitted);
        if (auto word = parity.run(d_word, d_repair && (settled || pass == max_passes))) {
            return word;
        }
        if (settled || d_word.log_probability() < hopeless) {
            break;
        }
    }
    return std::nullopt;
}

std::optional<accepted_word> reply_demodulator::resist_strays(parity_check& parity)
{
    d_strays.limit(d_samples);
    d_carrier.acquire(d_samples, short_bits);
    if (line_share(short_bits) < min_line_share || !slice_either_length()) {
        return std::nullopt;
    }
    for (int pass = 0; pass <= max_passes; ++pass) {
        d_coherent.fit(d_carrier.baseband(), d_symbols, d_bits);
        follow_carrier();
        if (!d_strays.measure(d_samples, d_carrier, d_coherent) && pass == 0) {
            return std::nullopt;
        }
        const bool changed = d_strays.decide(d_coherent, d_symbols, d_word.reliabilities.data());
        d_strays.clean(d_samples, d_carrier);
        d_carrier.remove(d_samples);
        if (pass > 0 && !changed) {
            break;
        }
    }
    d_coherent.fit(d_carrier.baseband(), d_symbols, d_bits);
    pack_word(d_coherent, false);
    return parity.run(d_word, d_repair);
}

bool reply_demodulator::equalize(channel& fitted, equalizer& dfe)
{
    std::array<float, 2 * frame_bits> metrics{};
    const auto decide = [&] {
        return dfe.run(input_of(fitted), fitted, d_symbols, d_bits, metrics.data());
    };
    if (!decide()) {
        return false;
    }
    if (decided_length() != d_bits) {
        d_bits = decided_length();
        decide();
        if (fitted.planes() == 2) {
            d_carrier.acquire(d_samples, d_symbols, d_bits);
        }
    }
    for (int bit = 0; bit < d_bits; ++bit) {
        d_soft[bit] = metrics[2 * bit] - metrics[2 * bit + 1];
    }
    return true;
}

bool reply_demodulator::leaves_only_noise(const channel& fitted) const
{
    return fitted.noise_correlation(0).real() * d_level * d_level <
           noise_alone * d_around.noise_power;
}

void reply_demodulator::pack_word(const channel& fitted, bool by_coherent_dfe)
{
    const float own_trust = leaves_only_noise(fitted) ? 1 : disturbed_trust;
    d_word.end_trust =
        std::min(by_coherent_dfe ? own_trust : fallback_trust,
                 d_bits == short_bits ? d_around.short_end_trust : d_around.long_end_trust);
    d_word.bytes = pack(d_symbols, d_bits);
    d_word.bits = d_bits;
    d_word.carrier_hz = static_cast<float>(d_carrier.frequency());
}

void reply_demodulator::weigh(const channel& fitted)
{
    // Another transponder's pulses hit some bits and spare others. So a bit's variance is that of
    // the soft decisions, scaled by the residual around it where that is above the mean.
    std::array<float, frame_bits + 2> residuals{};
    for (int bit = 0; bit < d_bits; ++bit) {
        for (int n = bit_sample(bit) - 1; n < bit_sample(bit + 1) - 1; ++n) {
            residuals[bit + 1] += std::norm(at(fitted.residual(), n));
        }
    }
    const float usual = sum(&residuals[1], d_bits) / d_bits + 1e-20F;
    residuals[0] = residuals[1];
    residuals[d_bits + 1] = residuals[d_bits];
    const auto [mean, variance] = spread(d_soft.data(), d_bits);
    const float scale = 2 * mean / (variance + 1e-30F);
    for (int bit = 0; bit < d_bits; ++bit) {
        const float own = residuals[bit + 1];
        const float local = std::max((residuals[bit] + own + residuals[bit + 2]) / 3, own / 1.5F);
        // A decision far larger than the rest has been pushed there, and is no surer for it.
        const float size = std::min(std::abs(d_soft[bit]), mean);
        d_word.reliabilities[bit] = scale * size / std::max(local / usual, 1.0F);
    }
    pack_word(fitted, fitted.planes() == 2);
}

reply_demodulator::reading reply_demodulator::conclude(const accepted_word& word, bool by_envelope)
{
    for (int bit = 0; bit < d_bits; ++bit) {
        d_symbols[bit] = (word.bytes[bit / 8] & 0x80 >> bit % 8) != 0 ? 0 : 1;
    }
    if (by_envelope) {
        d_envelope.fit(d_magnitudes, d_symbols, d_bits);
        d_carrier.acquire(d_samples, d_symbols, d_bits);
    }
    if (by_envelope || word.repaired_bits > 0) {
        d_coherent.fit(d_carrier.baseband(), d_symbols, d_bits);
    }
    follow_carrier();
    demodulated frame =
        measure(d_symbols, by_envelope ? d_envelope : d_coherent, d_carrier, d_level);
    frame.repaired_bits = word.repaired_bits;
    return {d_symbols, d_bits, true, frame.noise_power, frame, word.address};
}

void reply_demodulator::fit(const float* i,
                            const float* q,
                            const preamble& start,
                            const reading& given)
{
    d_level = normalize(i, q, start, d_samples);
    d_carrier.acquire(d_samples, given.decided, given.bits);
    d_coherent.fit(d_carrier.baseband(), given.decided, given.bits);
    follow_carrier();
}

void reply_demodulator::get_waveform(burst& out)
{
    d_coherent.get_pulses(d_pulses);
    if (d_sample_rate < alias_free_rate) {
        d_rest = d_coherent.residual();
        add_alias(d_sample_rate / grid_rate);
        add_alias(-d_sample_rate / grid_rate);
    }
    out = {};
    add_unmixed(out[0].data(), out[1].data(), d_level, d_pulses, d_carrier.oscillator());
}

void reply_demodulator::add_alias(double cycles)
{
    // An alias is the same chips through another response, at another frequency.
    phasors(d_turn[0].data(), d_turn[1].data(), 0, 2 * M_PI * cycles, burst_size);
    mix(d_scratch[0].data(), d_scratch[1].data(), d_rest[0].data(), d_rest[1].data(), 0,
        d_turn[0].data(), d_turn[1].data(), 1, burst_size);
    d_coherent.fit_again(d_scratch);
    d_coherent.get_pulses(d_scratch);
    // The fit also takes its share of the noise, and of a weaker burst. That much is left in.
    const float by_chance =
        energy(d_rest, 0, burst_size) * sps * channel::chips / d_coherent.fitted_samples();
    const float fitted = energy(d_scratch, 0, burst_size);
    if (fitted > by_chance) {
        add_unmixed(d_pulses[0].data(), d_pulses[1].data(), 1 - by_chance / fitted, d_scratch,
                    d_turn);
    }
}

} // namespace gr::ppmeq::dsp::mode_s
