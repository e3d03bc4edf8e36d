// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/packet/decoder.h"

#include "dsp/core/bit_packer.h"
#include "dsp/core/checks.h"

#include <numeric>

namespace gr::ppmeq::dsp
{
namespace
{

constexpr int least_channel_chips = 6;
constexpr int most_rounds = 16;
constexpr int most_shift = 6;         // chips by which a channel may start before its peak's model
constexpr double least_surprise = 13; // minus the logarithm of the chance that noise fits so well
constexpr double chance_of_sync = 2e-7; // that random symbols pass for the sync word
constexpr double least_doubt = 0.1;     // expected errors
constexpr int run_length = 8;           // symbols whose errors are judged together

enum packing : uint8_t { unpacked, msb_first, lsb_first };

int margin_for(const packet_demodulator_options& options)
{
    return 2 * channel_chips_for(options.delay_spread) + 32;
}

//! The most wrong symbols with which a sync word is still beyond chance.
int allowed_errors(const packet_layout& layout)
{
    const int count = layout.sync_symbols();
    double term = -count * std::log(layout.order);
    double chance = std::exp(term);
    int errors = 0;
    for (; errors < count / 5; ++errors) {
        term += std::log((layout.order - 1.0) * (count - errors) / (errors + 1));
        chance += std::exp(term);
        if (chance > chance_of_sync) {
            break;
        }
    }
    return errors;
}

uint8_t reversed(uint8_t value, int bits)
{
    uint8_t result = 0;
    for (int bit = 0; bit < bits; ++bit) {
        result = result << 1 | (value >> bit & 1);
    }
    return result;
}

std::vector<uint8_t> packed(std::vector<uint8_t> items, int order, int pack)
{
    if (pack == unpacked) {
        return items;
    }
    const int bits = bits_per_symbol(order);
    const auto turn = [&](int width) {
        for (uint8_t& item : items) {
            item = pack == lsb_first ? reversed(item, width) : item;
        }
    };
    turn(bits);
    items = bit_packer(bits, 8).repack(items, true);
    turn(8);
    return items;
}

} // namespace

packet_decoder::packet_decoder(const packet_demodulator_options& options, int rails)
    : d_layout(options),
      d_sps(options.sps),
      d_rails(rails),
      d_pack(check_choice("pack", options.pack, {"none", "msb", "lsb"})),
      d_keep_metrics(options.keep_metrics),
      d_head(
          std::min(d_layout.symbols, d_layout.sync_symbols() + std::max(32, 768 / d_layout.span))),
      d_allowed_errors(allowed_errors(d_layout)),
      d_excerpt(d_layout, d_sps, rails, margin_for(options))
{
    packed({}, d_layout.order, d_pack); // refuses an order that has no whole number of bits
    const int phases = d_excerpt.samples().sps();
    const int full = channel_chips_for(options.delay_spread);
    int chips = std::clamp(d_layout.sync_chips() / 8, least_channel_chips, std::min(full, 24));
    for (; !d_short || !d_short->usable(); --chips) {
        if (chips < least_channel_chips) {
            refuse("sync_word is too regular to measure a channel on; give more of the packet");
        }
        d_short = std::make_unique<packet_equalizer>(d_layout, phases, rails, chips,
                                                     chips < 12 ? 2 : 3, d_head);
    }
    if (const int more = full - d_short->channel_chips(); more > 0) {
        d_long = std::make_unique<packet_equalizer>(
            d_layout, phases, rails, full, d_short->lead() + std::min(3, more / 2), d_head);
    }
    const size_t values = static_cast<size_t>(d_layout.symbols) * d_layout.order;
    d_decisions.symbols = d_layout.sync;
    d_decisions.symbols.resize(d_layout.symbols);
    d_decisions.errors.resize(d_layout.symbols);
    d_decisions.metrics.resize(values);
    d_decisions.levels.resize(d_keep_metrics ? values : 0);
}

int packet_decoder::behind() const
{
    return 256 + d_layout.sync_chips() / 64;
}

bool packet_decoder::fit_sync(const sample_store& stream, const sync_peak& peak)
{
    d_excerpt.load(stream, peak.chip, d_layout.sync_symbols(), 0);
    return d_short->fit(d_excerpt, d_layout.sync.data(), d_layout.sync_symbols(), peak.frequency);
}

/*
 * Fitting p taps to n values of noise explains a share q = p / n of them. The chance that it
 * explains r is about exp(-n D / 2), where D is the Kullback-Leibler divergence of q from r. Only
 * one sample per chip is counted, in case the noise is not white.
 */
double packet_decoder::explained(const sample_store& stream, const sync_peak& peak)
{
    if (!fit_sync(stream, peak)) {
        return 0;
    }
    const int taps = d_short->channel_chips();
    const int chips = d_layout.sync_chips() - taps;
    const double chance = (taps + 1.0) / chips;
    const double variance = d_excerpt.variance(taps - d_short->lead(), chips);
    const double left = d_short->tracker().input_noise() * (1 - chance) / variance;
    if (!(left < 1 - chance)) {
        return 0;
    }
    const double divergence =
        chance * std::log(chance / (1 - left)) + (1 - chance) * std::log((1 - chance) / left);
    return chips * d_rails * divergence / 2 > least_surprise ? 1 - left : 0;
}

//! Fits the first `known` symbols, with the first `loaded` in the excerpt. Returns the better
//! model.
packet_equalizer*
packet_decoder::refit(const sample_store& stream, sync_peak& peak, int known, int loaded)
{
    const uint8_t* symbols = d_decisions.symbols.data();
    packet_equalizer* best = nullptr;
    for (int tries = 0; tries < 4; ++tries) {
        d_excerpt.load(stream, peak.chip, loaded, d_clock_offset, d_ripple);
        if (!d_short->fit(d_excerpt, symbols, known, peak.frequency)) {
            return nullptr;
        }
        best = d_short.get();
        peak.frequency = best->tracker().frequency();
        if (d_long && known * d_layout.span >= 4 * d_long->channel_chips() &&
            d_long->fit(d_excerpt, symbols, known, peak.frequency) &&
            d_long->tracker().input_noise() < 0.93F * best->tracker().input_noise()) {
            best = d_long.get();
            peak.frequency = best->tracker().frequency();
        }
        const double error = tries < 3 ? best->clock_error(d_excerpt, symbols, known) : 0;
        if (error == 0 || !(std::abs(d_clock_offset + error) <= packet_excerpt::max_clock_offset)) {
            break;
        }
        d_clock_offset += error;
    }
    return best;
}

//! Decides the head, or its first `known` symbols if it breaks off. Null if there is no packet.
packet_equalizer*
packet_decoder::learn_head(const sample_store& stream, sync_peak& peak, int& known)
{
    const auto& symbols = d_decisions.symbols;
    int head = d_head;
    known = d_layout.sync_symbols();
    for (int round = 0, repeats = 0;; ++round) {
        const int count = std::min(2 * known, head);
        const bool whole = known == head;
        packet_equalizer* model = refit(stream, peak, known, whole ? d_layout.symbols : count);
        const std::vector<uint8_t> before(symbols.begin(), symbols.begin() + count);
        if (model == nullptr || !model->replay(d_excerpt, count, d_decisions) ||
            sync_errors() > d_layout.sync_symbols() / 3) {
            return nullptr;
        }
        if (whole) {
            const bool settled = std::equal(before.begin(), before.end(), symbols.begin());
            if (settled || ++repeats == 3 || round >= most_rounds) {
                return sync_errors() <= d_allowed_errors ? model : nullptr;
            }
            d_ripple = d_rails == 1 ? model->ripple(symbols.data(), known) : d_ripple;
            continue;
        }
        // Silence must not be taken for training. A poor first fit can look like it, so the head
        // ends only where the next fit, which stops there, finds the same.
        const std::vector<bool> lost = lost_symbols(count);
        const auto gap =
            std::search_n(lost.begin() + known, lost.end(), run_length, true) - lost.begin();
        head = gap == known || round >= most_rounds ? known : head;
        known = std::min<int>(gap, head);
        d_ripple = d_rails == 1 ? model->ripple(symbols.data(), known) : d_ripple;
    }
}

//! Which of the first `count` symbols fit no symbol at all, as in a gap or a burst of noise.
std::vector<bool> packet_decoder::lost_symbols(int count) const
{
    const std::vector<float>& errors = d_decisions.errors;
    const int sync = d_layout.sync_symbols();
    const float usual = std::accumulate(&errors[1], &errors[sync], 0.0F) / (sync - 1);
    // Distortion, such as clipping, raises the mean error by a few symbols, but not the median.
    std::vector<float> sorted(errors.begin(), errors.begin() + count);
    std::nth_element(sorted.begin(), sorted.begin() + count / 2, sorted.end());
    const float most = std::max(0.15F, std::min(20 * usual, 36 * sorted[count / 2]));
    std::vector<bool> lost(count);
    for (int n = sync; n < count; ++n) {
        lost[n] = !(errors[n] < most);
        const int first = n + 1 - run_length;
        const float run = std::accumulate(&errors[first], &errors[n] + 1, 0.0F) / run_length;
        if (run > std::max(0.3F, 5 * usual)) {
            std::fill(lost.begin() + std::max(first, sync), lost.begin() + n + 1, true);
        }
    }
    return lost;
}

//! The first symbol is not counted, because the echoes that reach it are not known.
int packet_decoder::sync_errors() const
{
    int errors = 0;
    for (int n = 1; n < d_layout.sync_symbols(); ++n) {
        const float* row = &d_decisions.metrics[static_cast<size_t>(n) * d_layout.order];
        errors += std::max_element(row, row + d_layout.order) - row == d_layout.sync[n] ? 0 : 1;
    }
    return errors;
}

//! Fills in the symbols and the doubts. Only the first `present` symbols were received.
void packet_decoder::judge(int present, packet& result)
{
    const int order = d_layout.order;
    const int sync = d_layout.sync_symbols();
    std::vector<bool> lost = lost_symbols(present);
    lost.resize(d_layout.symbols, true);
    result.sync_errors = sync_errors();
    for (int n = sync; n < d_layout.symbols; ++n) {
        float* row = &d_decisions.metrics[static_cast<size_t>(n) * order];
        const float best = *std::max_element(row, row + order);
        float total = 0;
        for (int s = 0; s < order; ++s) {
            row[s] = lost[n] ? 0 : row[s] - best;
            total += row[s] > -20 ? std::exp(row[s]) : 0;
        }
        result.expected_errors += 1 - 1 / std::max(total, 1.0F);
        result.mse += n < present ? d_decisions.errors[n] / (present - sync) : 0;
    }
    result.doubtful = result.expected_errors > least_doubt || result.sync_errors > sync / 16;
    result.symbols.assign(d_decisions.symbols.begin() + sync, d_decisions.symbols.end());
    result.payload = packed(result.symbols, order, d_pack);
    if (d_keep_metrics) {
        const int first = sync * order;
        result.metrics.assign(d_decisions.metrics.begin() + first, d_decisions.metrics.end());
        result.levels.assign(d_decisions.levels.begin() + first, d_decisions.levels.end());
    }
    const auto unbroken = std::find(lost.begin(), lost.end(), true) - lost.begin();
    d_ended_at = std::llround(d_excerpt.stream_chip(unbroken * d_layout.span));
}

std::optional<packet>
packet_decoder::decode(const sample_store& stream, sync_peak peak, int64_t end)
{
    // Weak paths may come well before the peak.
    const int64_t found = peak.chip;
    float least = HUGE_VALF;
    for (int shift = 0; shift <= most_shift; shift += 2) {
        if (fit_sync(stream, {found - shift, peak.frequency}) &&
            d_short->tracker().input_noise() < 0.85F * least) {
            least = d_short->tracker().input_noise();
            peak.chip = found - shift;
        }
    }
    d_clock_offset = 0;
    d_ripple.clear();
    int done = 0;
    packet_equalizer* model = learn_head(stream, peak, done);
    if (model == nullptr) {
        return std::nullopt;
    }
    std::fill(d_decisions.symbols.begin() + done, d_decisions.symbols.end(), 0);
    while (done < d_layout.symbols) {
        const int count =
            std::min(packet_equalizer::stretch_symbols(d_layout), d_layout.symbols - done);
        if (!model->follow(d_excerpt, done, count, d_decisions)) {
            break;
        }
        done += count;
    }

    packet result;
    const double delay = model->path_delay(d_excerpt);
    while (done > d_layout.sync_symbols() &&
           d_excerpt.stream_chip(delay + (done - 0.5) * d_layout.span - 1) >= end) {
        --done;
    }
    judge(done, result);
    model->tracker().report(result);
    result.start = std::llround(d_excerpt.stream_chip(delay) * d_sps);
    result.carrier_offset *= d_excerpt.samples().sps() / (d_sps * (1 + d_clock_offset));
    result.clock_offset_ppm += 1e6 * d_clock_offset;
    result.channel = model->tracker().response();
    return result;
}

} // namespace gr::ppmeq::dsp
