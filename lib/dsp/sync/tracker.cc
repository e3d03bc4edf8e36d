// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/sync/tracker.h"

namespace gr::ppmeq::dsp
{

// The variance that each quantity gains per chip. In the calmest models, the phase may wander by
// 0.02 rad per stretch, which costs no sensitivity to follow, and the two rates wander as
// free-running crystals do. The others allow for phase noise, for a clock 1000 ppm off, and for
// fading, which looks like jitter.
constexpr double clock_variance = 1.5e-4 * 1.5e-4;
constexpr double unknown = 1e6;

static drift_bank phase_models()
{
    return drift_bank({{1e-6, 1e-12, unknown},
                       {1e-5, 1e-11, unknown},
                       {1e-4, 1e-10, unknown},
                       {8e-4, 1e-10, unknown},
                       {4e-3, 1e-10, unknown}},
                      20);
}

static drift_bank timing_models()
{
    return drift_bank({{2e-8, 1e-15, clock_variance}, {2e-8, 1e-15, 1e-6}, {4e-6, 1e-14, 3e-7}}, 5);
}

// The channel estimate averages over this many pulses, which costs about 0.1 dB. In strong noise it
// takes more, until its error is 15 dB below the channel.
constexpr float channel_memory = 192;
constexpr float wanted_error = 0.03F;
// What may build up in one stretch, in squared radians, relative to the channel, and in chips.
constexpr double phase_tolerance = 0.015;
constexpr double channel_tolerance = 0.01;
constexpr double timing_tolerance = 0.1;
constexpr int shortest_stretch = 32;
constexpr float least_noise = 1e-9F;

channel_tracker::channel_tracker(
    int sps, int rails, int channel_chips, int max_chips, int max_ahead)
    : d_sps(sps),
      d_rails(rails),
      d_channel_chips(channel_chips),
      d_resampler(sps),
      d_pulses(channel_chips, max_chips),
      d_samples(d_resampler.phases(), max_chips + max_ahead, channel_chips),
      d_tone(d_samples),
      d_residual(d_samples),
      d_channel(d_resampler.phases(), channel_chips),
      d_channel_error(d_channel),
      d_slope(d_channel),
      d_weights(max_chips),
      d_colour(d_resampler.phases()),
      d_motion(channel_chips),
      d_phase(phase_models()),
      d_timing(timing_models())
{
}

//! Loads d_samples and d_tone from chip `first` after d_origin, with the timing of chip `middle`.
void channel_tracker::load(const sample_store& samples, int64_t first, double middle, int chips)
{
    d_resampler.read(samples, d_origin + first, d_timing.at(middle), chips, d_samples);
    phasors(d_tone[0], d_tone[1], -d_phase.at(first) - d_turn, -d_phase.rate(), chips);
    if (d_tone.phases() == 2) {
        rotate(d_tone[2], d_tone[3], d_tone[0], d_tone[1],
               std::polar(1.0F, static_cast<float>(-d_phase.rate() / 2)), chips);
    }
    for (int p = 0; p < d_samples.count(); p += 2) {
        mix(d_samples[p], d_samples[p + 1], d_samples[p], d_samples[p + 1], d_offset, d_tone[p],
            d_tone[p + 1], d_gain, chips);
    }
}

float channel_tracker::noise_in(float residual_energy, int chips) const
{
    const float values = chips * d_samples.phases() * d_rails * d_resampler.noise_share();
    return std::max(residual_energy / values, least_noise);
}

int64_t channel_tracker::needs(const acquisition& found, const channel_fit& known) const
{
    return d_resampler.needs(found.chip, 0, known.first() + known.chips());
}

bool channel_tracker::acquire(const sample_store& samples,
                              const acquisition& found,
                              channel_fit& known)
{
    const int n = known.chips();
    const double middle = known.first() + n / 2.0;
    d_origin = found.chip;
    d_timing.start(middle, 0, 1e-5, clock_variance);
    d_adaptive = false;
    d_recent_wander = 0;
    d_turn = 0;
    d_motion.clear();
    d_colour.clear();

    // Most of a large DC offset is removed first, so that the fit does not lose its precision.
    d_resampler.read(samples, d_origin + known.first(), 0, n, d_samples);
    d_offset = {sum(d_samples[0], n) / n, sum(d_samples[1], n) / n};
    d_gain = 1;

    channel_fit::result fit{};
    double frequency = found.frequency;
    for (int round = 0; round < 3; ++round) {
        d_fit_frequency = frequency;
        d_phase.start(middle, frequency, 0, 0);
        load(samples, known.first(), middle, n);
        d_samples.zero(n, n + d_channel_chips);
        d_tone.zero(n, n + d_channel_chips);
        fit = known.fit(d_samples, d_tone, d_channel, d_residual);
        d_offset += fit.offset;
        frequency += d_rails == 2 ? fit.frequency_error : 0;
        if (d_rails == 1 || std::abs(fit.frequency_error) * n < 0.1) {
            break; // a phase change this small does not alter the fit
        }
    }

    const float pulse_energy = energy(d_channel, 0, d_channel_chips);
    d_gain = 1 / std::sqrt(pulse_energy);
    if (!std::isnormal(d_gain) || !(fit.signal_energy > 0) || !std::isfinite(frequency)) {
        return false;
    }
    int peak = 0;
    for (int k = 0; k < d_channel_chips * d_channel.phases(); ++k) {
        d_channel.set_sample(k, d_channel.sample(k) * d_gain);
        peak = std::norm(d_channel.sample(k)) > std::norm(d_channel.sample(peak)) ? k : peak;
    }
    d_noise = noise_in(fit.residual_energy / pulse_energy, n - d_channel_chips - 1);
    d_evidence = known.evidence();
    d_signal_total = 0;
    d_noise_total = 0;
    const double phase_variance = d_noise / d_evidence;
    d_phase.start(middle, frequency, phase_variance, 12 * phase_variance / (n * n));

    d_start = d_origin * d_sps + peak * d_sps / d_channel.phases();
    d_position = known.first() + n;
    d_pulses.restart(n);
    for (const int position : known.pulses().positions()) {
        d_pulses.add(position);
    }
    return true;
}

bool channel_tracker::adapt()
{
    const float values = d_channel_chips * values_per_chip();
    const float by_chance = d_noise * (values + 11 * std::sqrt(values)) / d_evidence;
    if (by_chance >= 1) {
        return false;
    }
    d_colour.start(d_residual, d_pulses.chips());
    if (!d_colour.is_white() && 2 * by_chance >= 1) {
        return false; // as when the search has taken part of a payload for a preamble
    }
    d_adaptive = true;
    if (d_rails == 2) {
        measure_phase_noise();
    }
    measure_motion();
    return true;
}

//! The phase by which the samples lead their fit, from chip `first` to before `last`.
float channel_tracker::phase_lead(int first, int last) const
{
    return std::arg(energy(d_samples, first, last) - inner(d_residual, d_samples, first, last));
}

//! Starts the phase loop again, on the phases by which short parts of the preamble lead its fit.
void channel_tracker::measure_phase_noise()
{
    constexpr int parts = 8;
    const int n = d_pulses.chips();
    const int length = n / parts;
    const double middle = d_position - n / 2.0;
    const double variance = d_noise * parts / d_evidence;
    for (int part = 0; part < parts; ++part) {
        const int first = n - (parts - part) * length;
        const double time = d_position - n + first + length / 2.0;
        const double phase = d_fit_frequency * (time - middle) + phase_lead(first, first + length);
        if (part == 0) {
            d_phase.start_all(time, phase, variance, d_fit_frequency, 1e-4);
        } else {
            d_phase.correct(time, phase - d_phase.at(time), variance);
        }
    }
    d_recent_wander = d_phase.wander();
}

//! The residual's correlation with the pulses, weighted by time, is the channel's rate of change.
void channel_tracker::measure_motion()
{
    const int n = d_pulses.chips();
    planes& weighted = d_tone;
    for (int p = 0; p < weighted.count(); ++p) {
        const float* from = d_residual[p];
        float* to = weighted[p];
        const float middle = (n - 1) / 2.0F, gain = d_gain;
        for (int i = 0; i < n; ++i) {
            to[i] = from[i] * gain * (i - middle);
        }
    }
    weighted.remove_means(0, n, 64); // the pulses' spectral line would outweigh the rest
    d_pulses.correlate(weighted, d_channel_error);
    const float pulses = d_evidence * n * n / 12;
    estimate_channel_error({0.25F, 1, 1}, pulses);
    take_phase_error(1);
    if (d_samples.phases() == 2) {
        const float steepness = differentiate();
        d_timing.start_all(d_position - n / 2.0, 0, 1e-5, -take_timing_error(steepness),
                           d_noise / (pulses * steepness));
    }
    // What the fit misses of the signal lies within its band, where it counts for more.
    d_motion.start(d_channel, d_channel_error, 1.5F * d_noise * values_per_chip() / pulses,
                   channel_tolerance);
}

int channel_tracker::steady_chips() const
{
    // In strong noise, a larger change of the channel is lost in the error of its estimate.
    const double wander = d_motion.wander();
    const double channel =
        wander > 0 ? wander / (energy(d_channel, 0, d_channel_chips) + 30 * d_noise) : 0;
    const double pace =
        std::max(std::max(d_recent_wander, d_phase.plausible_wander()) / phase_tolerance +
                     channel / channel_tolerance,
                 std::abs(d_timing.rate()) / timing_tolerance);
    return pace < 1.0 / shortest_stretch ? static_cast<int>(1 / pace) : shortest_stretch;
}

const planes& channel_tracker::replay(const sample_store& samples, int chips)
{
    load(samples, 0, chips / 2.0, chips);
    return d_samples;
}

int64_t channel_tracker::needs(int chips, int ahead) const
{
    return d_resampler.needs(d_origin + d_position, d_timing.at(d_position + chips / 2.0),
                             chips + ahead);
}

const planes& channel_tracker::correct(const sample_store& samples, int chips, int ahead)
{
    d_turn = 0;
    load(samples, d_position, d_position + chips / 2.0, chips + ahead);
    const float* damage = samples.damage(position());
    std::transform(damage, damage + chips, d_weights.begin(), [](float v) { return 1 - v; });
    d_pulses.advance(chips);
    d_position += chips;
    return d_samples;
}

const planes& channel_tracker::correct_again(const sample_store& samples, int ahead)
{
    const int chips = d_pulses.chips();
    load(samples, d_position - chips, d_position - chips / 2.0, chips + ahead);
    return d_samples;
}

bool channel_tracker::is_restless() const
{
    return d_recent_wander > 3e-5;
}

channel_tracker::trial channel_tracker::try_pulses()
{
    constexpr float harmless = 0.15F; // radians
    const int n = d_pulses.chips();
    d_pulses.subtract(d_samples, d_channel, d_residual);
    const float lead = phase_lead(0, n);
    const float noise = noise_in(energy(d_residual, 0, n), n);
    const float variance = noise / energy(d_samples, 0, n);
    return {static_cast<float>(d_turn + lead), noise,
            !(lead * lead > harmless * harmless + 4 * variance)};
}

void channel_tracker::retract(float turn)
{
    d_turn = turn;
    d_pulses.retract();
}

/*
 * Applies (X^H X)^-1 to d_channel_error without inverting it. X^H X is close to the energy of the
 * pulses times the identity, except along their spectral lines, which are scaled down further.
 */
void channel_tracker::estimate_channel_error(const chip_spectrum& chips, float pulses)
{
    const int period = chips.line_period;
    const float lines = d_channel_chips * chips.line_power;
    const float share = 1 - 1 / std::max(1.0F, lines);
    for (int p = 0; p < d_channel_error.count(); ++p) {
        float* error = d_channel_error[p];
        for (int first = 0; first < std::min(period, d_channel_chips); ++first) {
            float total = 0;
            for (int lag = first; lag < d_channel_chips; lag += period) {
                total += error[lag];
            }
            const float excess = share * total / ceil_div(d_channel_chips - first, period);
            for (int lag = first; lag < d_channel_chips; lag += period) {
                error[lag] = (error[lag] - excess) / pulses;
            }
        }
    }
}

//! Sets d_slope to dh/dt, and returns its energy.
float channel_tracker::differentiate()
{
    // At 2 samples per chip, a five-point difference gives dh/dt in chips.
    for (int p = 0; p < 4; ++p) {
        const float* same = d_channel[p];
        const float* other = d_channel[p ^ 2] + p / 2; // other[lag] is half a chip later
        for (int lag = 1; lag + 1 < d_channel_chips; ++lag) {
            d_slope[p][lag] =
                (8 * (other[lag] - other[lag - 1]) - (same[lag + 1] - same[lag - 1])) / 6;
        }
    }
    return energy(d_slope, 0, d_channel_chips) + least_noise;
}

//! Takes the part along dh/dt out of d_channel_error, and returns it in chips.
float channel_tracker::take_timing_error(float steepness)
{
    const float lead = real_inner(d_slope, d_channel_error, 0, d_channel_chips) / steepness;
    d_channel_error.add(-lead, d_slope, d_channel_chips);
    return lead;
}

//! Takes the part along j h out of d_channel_error, and returns it in radians.
float channel_tracker::take_phase_error(float pulse_energy)
{
    const std::complex<float> along =
        inner(d_channel, d_channel_error, 0, d_channel_chips) / pulse_energy;
    const float angle = std::arg(1.0F + along);
    // A large turn also shortens the part along h, which is no change of the gain.
    d_channel_error.add(std::abs(1.0F + along) - 1.0F - along, d_channel, d_channel_chips);
    return angle;
}

//! Scales the residual of each chip by its weight, and returns their mean.
float channel_tracker::weigh_residual()
{
    const int n = d_pulses.chips();
    const float mean = sum(d_weights.data(), n) / n;
    for (int p = 0; mean < 1 && p < d_residual.count(); ++p) {
        std::transform(d_residual[p], d_residual[p] + n, d_weights.begin(), d_residual[p],
                       std::multiplies<>());
    }
    return mean;
}

//! Whether a stretch with this much noise has only wrong decisions to offer, not a new gain.
bool channel_tracker::is_drowned(float noise, float pulses, float pulse_energy) const
{
    if (noise < std::max(8 * d_noise, 0.15F * std::max(1.0F, pulse_energy))) {
        return false;
    }
    const float along = real_inner(d_channel, d_channel_error, 0, d_channel_chips);
    return along * along / pulse_energy * pulses <
           0.8F * noise * d_pulses.chips() * values_per_chip();
}

//! Gives no weight to the parts of the stretch from which the signal is all but gone.
void channel_tracker::mark_silence()
{
    for (int first = 0; first < d_pulses.chips(); first += shortest_stretch) {
        const int last = std::min(first + shortest_stretch, d_pulses.chips());
        const float missing = energy(d_residual, first, last);
        const float noise = d_noise * values_per_chip() * (last - first);
        if (energy(d_samples, first, last) <
            std::min(0.25F * missing, 0.02F * missing + 2 * noise)) {
            std::fill(d_weights.begin() + first, d_weights.begin() + last, 0.0F);
        }
    }
}

void channel_tracker::learn(const chip_spectrum& chips)
{
    const int n = d_pulses.chips();
    const double time = d_position - n / 2.0;
    const float pulse_energy = energy(d_channel, 0, d_channel_chips);
    d_pulses.subtract(d_samples, d_channel, d_residual);
    const float unexplained = energy(d_residual, 0, n);
    if (d_adaptive && unexplained > 2 * d_noise * n * values_per_chip()) {
        mark_silence();
    }
    const float intact = weigh_residual();
    const float pulses = n * intact * chips.density;
    const float noise = noise_in(intact < 1 ? energy(d_residual, 0, n) / intact : unexplained, n);
    if (intact < 0.1F || !(noise < 1e12F) || !std::isnormal(pulse_energy)) {
        return;
    }
    d_signal_total += static_cast<double>(pulse_energy) * n;
    d_noise_total += static_cast<double>(noise) * n;

    d_pulses.correlate(d_residual, d_channel_error);
    estimate_channel_error(chips, pulses);
    if (d_rails == 2) {
        d_phase.correct(time, d_turn + take_phase_error(pulse_energy),
                        noise / (pulses * pulse_energy));
        d_turn = 0;
        // Wrong decisions in a stretch that is too long would hide that it is.
        d_recent_wander = std::max(d_phase.wander(), d_recent_wander * 1000 / (1000 + n));
    }
    if (d_samples.phases() == 2) {
        const float steepness = differentiate();
        d_timing.correct(time, -std::clamp(take_timing_error(steepness), -0.25F, 0.25F),
                         noise / (pulses * steepness));
    }
    if (d_adaptive && is_drowned(noise, pulses, pulse_energy)) {
        return;
    }

    // A stretch hit by a burst of noise counts for less.
    const float trust = std::min(1.0F, (4 * d_noise + 0.02F) / noise);
    d_offset += 0.5F * trust * inner(d_tone, d_residual, 0, n) / (d_gain * n * d_samples.phases());
    d_colour.update(d_residual, n);
    float memory = channel_memory;
    if (d_adaptive) {
        d_motion.follow(d_channel, d_channel_error,
                        values_per_chip() * (noise / pulses + d_noise / d_evidence), n);
        const float error = d_noise * values_per_chip() * d_channel_chips / pulse_energy;
        memory = std::max(memory, error / wanted_error);
    }
    const float weight = trust * pulses;
    d_channel.add(weight / (d_evidence + weight), d_channel_error, d_channel_chips);
    d_evidence = std::min(d_evidence + weight, memory);
    d_noise += 0.25F * (trust * noise - d_noise);
}

std::vector<std::complex<float>> channel_tracker::response() const
{
    std::vector<std::complex<float>> taps(static_cast<size_t>(d_channel_chips) *
                                          d_channel.phases());
    for (size_t k = 0; k < taps.size(); ++k) {
        taps[k] = d_channel.sample(k) / d_gain;
    }
    return taps;
}

} // namespace gr::ppmeq::dsp
