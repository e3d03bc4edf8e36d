// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/dfe/scalar/bank.h"

#include "dsp/core/checks.h"
#include "dsp/core/vector_ops.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace gr::ppmeq::dsp::scalar
{
namespace
{

constexpr float unknown_mse = std::numeric_limits<float>::max() / 2;
constexpr float silence = 1e-30F;
constexpr float level_jump = 4; // in power; smaller changes are left to the adaptation
constexpr float outlier = 100;  // a window this far from the level, in power, does not adapt
constexpr float max_excess = 3; // of a symbol's power: blind errors grow as the cube of the output
constexpr float reset_error = 25;     // a squared error that shows the taps to be worse than zeros
constexpr float switch_ratio = 0.93F; // a challenger must cost less than this share of the leader
constexpr float negligible_cost = 2e-3F;
constexpr int level_memory = 16; // epochs
constexpr int max_branches = 128;

// The prewhitener sees every symbol at first, and then a sample of them.
constexpr int eager_epochs = 8;
constexpr int lazy_period = 4;

float energy(const std::vector<float>& values)
{
    return std::inner_product(values.begin(), values.end(), values.begin(), 0.0F);
}

template <class Values>
void scale(Values& values, float factor)
{
    for (float& value : values) {
        value *= factor;
    }
}

void clear_taps(filter& dfe)
{
    std::fill(dfe.forward.begin(), dfe.forward.end(), 0.0F);
    std::fill(dfe.feedback.begin(), dfe.feedback.end(), 0.0F);
}

void copy_taps(const filter& from, filter& to)
{
    to.forward = from.forward;
    to.feedback = from.feedback;
}

} // namespace

bank::bank(const scalar_dfe_options& options, kernel arithmetic, int spike)
    : d_kernel(std::move(arithmetic)),
      d_hop(options.sps * d_kernel.rails()),
      d_normalized(options.normalized),
      d_adapt_after_training(options.adapt_after_training),
      d_round(ceil_div(check_range("acquisition_length", options.acquisition_length, 512, 1 << 30),
                       epoch)),
      d_start(d_kernel.silent_filter()),
      d_trusted(d_start),
      d_outputs(d_kernel.columns()),
      d_error(d_outputs),
      d_gradient(d_start.forward),
      d_whitened(d_start.forward)
{
    if (options.bank) {
        check_range("the number of chips, for a bank,", d_kernel.chips(), 1, max_branches);
        if (d_kernel.width() < d_kernel.chips() * d_hop) {
            refuse("num_taps_forward must be at least a symbol, ", d_kernel.chips() * options.sps,
                   ", for a bank, not ", options.num_taps_forward);
        }
    }
    d_branches.resize(options.bank ? d_kernel.chips() : 1, {d_start});
    set_algorithm(options.algorithm);
    const bool helps = d_algorithm == algorithm::ltbomb && d_normalized &&
                       d_kernel.width() <= prewhitener::max_width;
    if (options.prewhiten.value_or(d_algorithm == algorithm::trombone || helps)) {
        check_range("num_taps_forward, with a prewhitener,", options.num_taps_forward, 1,
                    prewhitener::max_width / d_kernel.rails());
        d_prewhitener.emplace(d_kernel.width());
    }
    set_step_size(options.step_size);
    set_tracking_step_size(options.tracking_step_size);
    set_training_sequence(options.training_sequence);
    d_awaits_training = !d_training.empty();

    // The plain correlator receiver, for a channel of unit gain.
    const int rank = d_kernel.columns() - (options.kind == "transorthogonal" ? 1 : 0);
    for (int k = spike; k < std::min(spike + options.sps, options.num_taps_forward); ++k) {
        d_start.forward[(options.num_taps_forward - 1 - k) * d_kernel.rails()] =
            rank / (d_kernel.matrix_energy() * options.sps);
    }
    start_round();
}

void bank::set_taps(const scalar_dfe_taps& taps)
{
    const int rails = d_kernel.rails();
    const size_t count = d_kernel.width() / rails;
    if (taps.forward.size() != count || taps.feedback.size() != d_start.feedback.size()) {
        refuse("taps must have ", count, " forward and ", d_start.feedback.size(),
               " feedback values, not ", taps.forward.size(), " and ", taps.feedback.size());
    }
    filter given = d_kernel.silent_filter();
    given.feedback = taps.feedback;
    for (size_t k = 0; k < count; ++k) {
        float* tap = &given.forward[(count - 1 - k) * rails];
        tap[0] = taps.forward[k].real();
        if (rails == 2) {
            tap[1] = taps.forward[k].imag();
        } else if (taps.forward[k].imag() != 0) {
            refuse("forward taps must be real for real samples");
        }
    }
    const auto finite = [](float value) { return std::isfinite(value); };
    if (!std::all_of(given.forward.begin(), given.forward.end(), finite) ||
        !std::all_of(given.feedback.begin(), given.feedback.end(), finite)) {
        refuse("taps must be finite");
    }
    d_start = d_trusted = given;
    d_trusted_mse = taps.mse.value_or(unknown_mse);
    d_anchored = d_branches.size() == 1 &&
                 (d_algorithm == algorithm::lms || d_algorithm == algorithm::fixed);
    d_level = d_anchored ? 0 : d_level;
    start_round();
}

scalar_dfe_taps bank::taps() const
{
    const filter& dfe = d_branches[d_leader].dfe;
    const int rails = d_kernel.rails();
    scalar_dfe_taps taps{{}, dfe.feedback, std::nullopt};
    for (int at = d_kernel.width() - rails; at >= 0; at -= rails) {
        taps.forward.emplace_back(dfe.forward[at], rails == 2 ? dfe.forward[at + 1] : 0.0F);
    }
    return taps;
}

void bank::set_algorithm(const std::string& name)
{
    // The option `normalized` scales the step of every algorithm, so "nlms" is "lms" with it on.
    const int index =
        check_choice("algorithm", name, {"nlms", "lms", "ltbomb", "trombone", "fixed"});
    const auto chosen = static_cast<algorithm>(std::max(0, index - 1));
    if (name == "nlms" && !d_normalized) {
        refuse("algorithm nlms needs normalized to be true; use lms for the plain update");
    }
    const bool blind = is_blind(chosen);
    if (blind && !d_kernel.is_biorthogonal()) {
        refuse("algorithm ", name, " needs a biorthogonal signal set");
    }
    if (chosen == algorithm::trombone && d_kernel.columns() == 1) {
        refuse("algorithm trombone needs an order of 4 or more");
    }
    if (blind && !d_training.empty()) {
        refuse("algorithm ", name, " takes no training_sequence");
    }
    d_algorithm = chosen;
    d_anchored = d_anchored && !blind;
}

float bank::checked_step(const char* name, float step) const
{
    return check_range(name, step, 0, d_normalized ? 1.0F : 1e12F);
}

void bank::set_step_size(float step)
{
    d_step = checked_step("step_size", step);
    set_steps();
}

void bank::set_tracking_step_size(std::optional<float> step)
{
    d_tracking_step = step ? std::optional(checked_step("tracking_step_size", *step)) : step;
    set_steps();
}

void bank::set_training_sequence(const std::vector<uint8_t>& symbols)
{
    if (!symbols.empty() && (d_branches.size() > 1 || is_blind(d_algorithm))) {
        refuse("a bank or a blind algorithm takes no training_sequence");
    }
    for (const int symbol : symbols) {
        check_range("each symbol of training_sequence", symbol, 0, d_kernel.order() - 1);
    }
    d_training = symbols;
    d_training_left = 0;
    d_awaits_training = d_awaits_training && !symbols.empty();
    set_steps();
}

void bank::start_training()
{
    if (d_training.empty()) {
        return;
    }
    if (!d_anchored && d_algorithm != algorithm::fixed) {
        clear_taps(d_branches[0].dfe); // a guess at the wrong level takes long to unlearn
    }
    d_branches[0].now = phase::adapting;
    d_training_left = d_training.size();
    d_awaits_training = false;
    d_anchored = true;
    d_trusted_mse = unknown_mse;
    d_power = 0;
    begin_epoch();
}

void bank::clear_history()
{
    for (branch& b : d_branches) {
        std::fill(b.dfe.history.begin(), b.dfe.history.end(), -1);
    }
}

void bank::launch(int index, const filter& from, int chips)
{
    // A move of a whole symbol changes no timing, and keeps the largest tap near the middle.
    const int width = d_kernel.width();
    const int symbol = d_kernel.chips() * d_hop;
    const auto smaller = [](float a, float b) { return std::fabs(a) < std::fabs(b); };
    const int peak =
        std::max_element(from.forward.begin(), from.forward.end(), smaller) - from.forward.begin();
    int shift = chips * d_hop;
    if (shift > 0 && 2 * (peak + shift) >= width + symbol) {
        shift -= symbol;
    }

    branch& b = d_branches[index];
    clear_taps(b.dfe);
    for (int at = std::max(0, shift); at < std::min(width, width + shift); ++at) {
        b.dfe.forward[at] = from.forward[at - shift];
    }
    if (chips == 0) {
        b.dfe.feedback = from.feedback;
    }
    b.now = d_normalized && !d_anchored ? phase::measuring_gain : phase::adapting;
    b.age = 0;
}

void bank::start_round()
{
    for (size_t index = 0; index < d_branches.size(); ++index) {
        launch(index, d_start, index);
    }
    d_leader = 0;
    d_challenges = 0;
    d_round_left = d_round;
    begin_epoch();
}

//! The step falls to the tracking step, geometrically, in the third quarter of the acquisition.
void bank::set_steps()
{
    const float tracking = d_tracking_step.value_or(d_step / 10);
    for (branch& b : d_branches) {
        const float progress = d_anchored ? (is_training() ? 0.0F : 1.0F)
                                          : std::clamp(4.0F * b.age / d_round - 2, 0.0F, 1.0F);
        b.step = std::pow(d_step, 1 - progress) * std::pow(tracking, progress);
    }
}

int bank::run(const float* window, float* metrics)
{
    const int span = d_kernel.span();
    const float instant = dot(window, window, span) * d_kernel.matrix_energy() / span;
    const float power = d_power > 0 ? std::max(d_power, instant / 2) : instant;
    d_power_sum += instant;

    bool adapt = d_algorithm != algorithm::fixed && !d_awaits_training &&
                 (is_training() || d_adapt_after_training);
    if (d_normalized) {
        const bool usual = instant * outlier > d_level && instant < d_level * outlier;
        adapt = adapt && power > silence && (usual || d_level == 0 || is_training());
    }
    if (adapt && d_prewhitener && (d_epochs < eager_epochs || d_mse.count() % lazy_period == 0)) {
        feed(*d_prewhitener, window);
    }

    // The leader goes last, which leaves its outputs at hand.
    for (branch& b : d_branches) {
        if (b.now != phase::off && &b != &d_branches[d_leader] && d_algorithm != algorithm::fixed) {
            run_branch(b, window, power, adapt);
        }
    }
    const int symbol = run_branch(d_branches[d_leader], window, power, adapt);
    if (metrics != nullptr) {
        metrics = std::copy(d_outputs.begin(), d_outputs.end(), metrics);
        if (d_kernel.is_biorthogonal()) {
            std::transform(d_outputs.begin(), d_outputs.end(), metrics, std::negate<>());
        }
    }

    d_switched = false;
    d_mse.update(1, d_branches[d_leader].error_sum);
    if (d_mse.remaining() == 0 || d_training_left == 1) {
        end_epoch();
    }
    d_training_left -= is_training() ? 1 : 0;
    if (d_mse.count() == 0) {
        set_steps();
    }
    return symbol;
}

int bank::run_branch(branch& b, const float* window, float power, bool adapt)
{
    d_kernel.forward_outputs(b.dfe, window, d_outputs.data());
    d_kernel.centre(d_outputs.data());
    b.forward_power_sum += energy(d_outputs);
    if (!b.dfe.feedback.empty()) {
        d_kernel.add_feedback(b.dfe, d_outputs.data());
        d_kernel.centre(d_outputs.data());
    }
    const int decided = d_kernel.decide(d_outputs.data());
    const int fed_back = is_training() ? d_training[d_training.size() - d_training_left] : decided;
    d_kernel.decision_error(d_outputs.data(), fed_back, d_error.data());
    const float squared_error = energy(d_error);
    b.error_sum += squared_error;
    if (is_blind(d_algorithm)) {
        set_blind_error();
    }

    if (adapt && b.now == phase::adapting) {
        if (d_normalized && is_training() && !(squared_error < reset_error)) {
            clear_taps(b.dfe);
        } else {
            update(b, window, power);
        }
    }
    kernel::push(b.dfe, fed_back);
    return decided;
}

//! e_s = z_s (|z|^2 - 1) for LTBOMB (Klein's thesis, eq. F.6), and e_s = z_s (|z|^2 - z_s^2) for
//! TROMBONE (section 5.3.1).
void bank::set_blind_error()
{
    const float power = energy(d_outputs);
    const float limit = d_normalized ? max_excess : std::numeric_limits<float>::max();
    for (size_t s = 0; s < d_outputs.size(); ++s) {
        const float wanted = d_algorithm == algorithm::ltbomb ? 1 : d_outputs[s] * d_outputs[s];
        d_error[s] = d_outputs[s] * std::min(power - wanted, limit);
    }
}

void bank::update(branch& b, const float* window, float power)
{
    const bool whitened = d_prewhitener && d_prewhitener->ready();
    const int width = d_kernel.width();
    const float step = b.step / (d_normalized ? width + b.dfe.feedback.size() : 1);
    float forward_step = step;

    d_kernel.forward_gradient(window, d_error.data(), d_gradient.data());
    const float* direction = d_gradient.data();
    if (whitened) {
        d_prewhitener->whiten(direction, d_whitened.data());
        direction = d_whitened.data();
    } else if (d_normalized) {
        forward_step /= power;
    }
    float* taps = b.dfe.forward.data();
    for (int i = 0; i < width; ++i) {
        taps[i] -= forward_step * direction[i];
    }

    if (d_algorithm == algorithm::trombone) {
        const float output_power =
            whitened ? d_prewhitener->output_power(taps)
                     : dot(taps, taps, padded(width)) * (d_normalized ? power : 1);
        if (output_power > silence) {
            scale(b.dfe.forward, 1 / std::sqrt(output_power));
        }
    } else if (!d_normalized || d_anchored || 2 * b.age >= d_round) {
        // From a cold start, feedback would learn to repeat its own decisions.
        d_kernel.update_feedback(b.dfe, d_error.data(), step);
    }
}

void bank::feed(prewhitener& whitener, const float* window)
{
    for (size_t s = 0; s < d_error.size(); ++s) {
        std::fill(d_error.begin(), d_error.end(), 0.0F);
        d_error[s] = 1;
        d_kernel.centre(d_error.data());
        d_kernel.forward_gradient(window, d_error.data(), d_gradient.data());
        whitener.add(d_gradient.data());
    }
    whitener.end_symbol();
}

void bank::begin_epoch()
{
    d_mse.begin_epoch(epoch);
    d_power_sum = 0;
    for (branch& b : d_branches) {
        b.error_sum = b.forward_power_sum = 0;
    }
    set_steps();
}

void bank::end_epoch()
{
    const float level = d_power_sum / d_mse.count();
    d_mse.end_epoch();
    if (level > silence && d_algorithm != algorithm::fixed && !d_awaits_training) {
        d_power = level;
        const bool jumped = d_normalized && d_level > 0 &&
                            (level > d_level * level_jump || level * level_jump < d_level);
        if (d_anchored) {
            if (jumped && is_training() && d_prewhitener) {
                d_prewhitener->rescale(level / d_level);
            }
            guard_tracking(level);
        } else if (jumped) {
            follow_level(level);
        } else {
            d_level = d_level > 0 ? d_level + (level - d_level) / level_memory : level;
            for (size_t index = 0; index < d_branches.size(); ++index) {
                review(index);
            }
            choose_leader();
        }
        if (d_prewhitener &&
            (d_epochs < eager_epochs || d_epochs == eager_epochs + lazy_period - 1)) {
            d_prewhitener->update();
        }
        d_epochs = d_epochs + 1 < eager_epochs + lazy_period ? d_epochs + 1 : eager_epochs;
    }
    begin_epoch();
}

void bank::follow_level(float level)
{
    const float ratio = std::clamp(level / d_level, silence, 1 / silence);
    for (branch& b : d_branches) {
        scale(b.dfe.forward, 1 / std::sqrt(ratio));
    }
    if (d_prewhitener) {
        d_prewhitener->rescale(ratio);
    }
    d_level = level;
}

//! Scales the taps to the input, after rotating them by 90 degrees if the signal is in quadrature
//! to them.
void bank::set_initial_gain(branch& b, float level) const
{
    floats& taps = b.dfe.forward;
    const float power = b.forward_power_sum / d_mse.count();
    const float expected = level * dot(taps.data(), taps.data(), taps.size());
    if (d_kernel.rails() == 2 && b.now == phase::measuring_gain && power < expected / 2) {
        for (size_t at = 0; at < taps.size(); at += 2) {
            std::swap(taps[at], taps[at + 1]);
            taps[at] = -taps[at];
        }
        b.now = phase::measuring_quadrature_gain;
        return;
    }
    if (power > silence && std::isfinite(power)) {
        scale(taps, std::sqrt(d_kernel.ideal_power() / power));
    }
    b.now = phase::adapting;
}

void bank::review(int index)
{
    branch& b = d_branches[index];
    if (b.now == phase::off) {
        return;
    }
    if (b.now != phase::adapting) {
        set_initial_gain(b, d_power);
        return;
    }
    // Feedback can sustain a perfect output while the forward filter passes no signal.
    const float forward_power = b.forward_power_sum / d_mse.count();
    const bool self_sustained =
        d_normalized && forward_power < energy(b.dfe.feedback) && forward_power < 0.1F;
    if (self_sustained || !std::isfinite(b.error_sum)) {
        launch(index, d_start, index);
        return;
    }
    const float cost = b.error_sum / d_mse.count();
    b.cost = b.age == 0 ? cost : b.cost + (cost - b.cost) / std::max(1, d_round / 8);
    b.age = std::min(b.age + 1, d_round);
}

//! Undoes an epoch of tracking if its error was large, and well above the best since training.
void bank::guard_tracking(float level)
{
    filter& dfe = d_branches[0].dfe;
    const bool suspect = d_normalized && !is_training() && mse() > d_kernel.ideal_power() / 4 &&
                         mse() > 1.5F * d_trusted_mse;
    if (suspect || !std::isfinite(mse())) {
        copy_taps(d_trusted, dfe);
        return;
    }
    copy_taps(dfe, d_trusted);
    if (d_mse.count() == epoch) {
        d_trusted_mse = is_training() ? mse() : std::min(d_trusted_mse, mse());
    }
    d_level = level;
}

void bank::choose_leader()
{
    const int count = d_branches.size();
    if (count == 1) {
        return;
    }
    // Each switch may slip a symbol, so it takes a clear win.
    const branch& leader = d_branches[d_leader];
    float cost_to_beat =
        leader.age == 0 ? unknown_mse : leader.cost * switch_ratio - negligible_cost;
    const int least_age = d_challenges == 0 ? 1 : d_round / 2;
    for (int index = 0; index < count; ++index) {
        const branch& b = d_branches[index];
        if (b.now == phase::adapting && b.age >= least_age && b.cost < cost_to_beat) {
            cost_to_beat = b.cost;
            d_leader = index;
            d_switched = true;
        }
    }
    if (--d_round_left == 0) {
        start_challenge();
    }
}

void bank::start_challenge()
{
    const int count = d_branches.size();
    for (int index = 0; index < count; ++index) {
        if (index != d_leader) {
            d_branches[index].now = phase::off;
        }
    }
    d_challenges = d_challenges % (count * count) + 1;
    const int challenger = (d_leader + 1) % count;
    if (d_challenges % count != 0) {
        launch(challenger, d_branches[d_leader].dfe, d_challenges % count);
    } else {
        launch(challenger, d_start, d_challenges / count - 1);
    }
    d_round_left = d_round;
}

} // namespace gr::ppmeq::dsp::scalar
