// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/trellis/soft_sweep.h"

#include "dsp/core/exp_log.h"
#include "dsp/core/float_hygiene.h"

#include <algorithm>
#include <array>
#include <type_traits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/trellis/soft_sweep.cc"
#include <hwy/foreach_target.h>
// After foreach_target.h, which makes it compile once for each target.
#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::ppmeq::dsp::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;
namespace
{
using tag = hn::CappedTag<float, max_lanes>;
using vec = hn::Vec<tag>;

HWY_INLINE vec all(float value)
{
    return hn::Set(tag(), value);
}

HWY_INLINE vec get(const float* rows, int row)
{
    return hn::Load(tag(), rows + ptrdiff_t{row} * max_lanes);
}

HWY_INLINE void put(float* rows, int row, vec value)
{
    hn::Store(value, tag(), rows + ptrdiff_t{row} * max_lanes);
}

HWY_INLINE vec within(vec value, float low, float high)
{
    return hn::Min(hn::Max(value, all(low)), all(high));
}

//! Every sum starts from `least`, so that underflow can only overstate a path, and by that much.
struct probabilities {
    static constexpr float least = 1e-35F;
    static constexpr float one = 1;

    static HWY_INLINE vec from_log(vec x) { return hn::Exp(tag(), hn::Max(x, all(least_log))); }
    static HWY_INLINE vec times(vec a, vec b) { return hn::Mul(a, b); }
    static HWY_INLINE vec plus(vec a, vec b) { return hn::Add(a, b); }
    static HWY_INLINE vec inverse(vec a) { return hn::Div(all(1), a); }
    static HWY_INLINE vec log_ratio(vec a, vec b)
    {
        return hn::Log(tag(), within(hn::Div(a, b), least, 1 / least));
    }
};

struct logarithms {
    static constexpr float least = -1e30F;
    static constexpr float one = 0;

    static HWY_INLINE vec from_log(vec x) { return hn::Max(x, all(-1e20F)); }
    static HWY_INLINE vec times(vec a, vec b) { return hn::Add(a, b); }
    static HWY_INLINE vec plus(vec a, vec b)
    {
        const vec lesser = probabilities::from_log(hn::Neg(hn::Abs(hn::Sub(a, b))));
        return hn::Add(hn::Max(a, b), hn::Log(tag(), hn::Add(all(1), lesser)));
    }
    static HWY_INLINE vec inverse(vec a) { return hn::Neg(a); }
    static HWY_INLINE vec log_ratio(vec a, vec b) { return hn::Sub(a, b); }
};

//! Probabilities, whose priors and results are odds, and whose samples are likelihoods already.
struct odds : probabilities {
    // It only keeps the weights in range, so it need not be exact.
    static HWY_INLINE vec inverse(vec a) { return hn::ApproximateReciprocal(a); }
};

//! Any trellis.
struct any_shape {
    any_shape(const labelled_trellis& graph, soft_windows& windows)
        : states(graph.states),
          fan(graph.fan),
          bits(graph.bits),
          width(graph.width),
          labels(graph.labels.data()),
          by_label(windows.by_label.data()),
          origins(windows.origins.data()),
          scratch(windows.scratch.data())
    {
    }
    int origin(int branch) const { return origins[branch]; }

    int states, fan, bits, width;
    const int *labels, *by_label, *origins;
    float* scratch;
};

//! A trellis that the compiler knows, so that it unrolls each step and keeps it in registers.
template <class Code>
struct fixed_shape : Code {
    using table = std::array<int, size_t{Code::states} * Code::fan>;
    static constexpr table labels = [] {
        table made{};
        for (size_t b = 0; b < made.size(); ++b) {
            made[b] = Code::label(b);
        }
        return made;
    }();
    static constexpr table by_label = [] {
        table made{}, placed{};
        for (size_t b = 0; b < made.size(); ++b) {
            made[labels[b] * (made.size() >> Code::bits) + placed[labels[b]]++] = b;
        }
        return made;
    }();

    static bool fits(const labelled_trellis& graph)
    {
        return graph.states == Code::states && graph.bits == Code::bits &&
               graph.width == Code::width &&
               std::equal(labels.begin(), labels.end(), graph.labels.begin(), graph.labels.end());
    }

    // NOLINTNEXTLINE(cppcoreguidelines-pro-type-member-init): each row is written before it is read
    fixed_shape(const labelled_trellis& /*graph*/, soft_windows& /*windows*/) {}
    static constexpr int origin(int branch) { return branch / Code::fan; }

    alignas(64) float scratch[soft_windows::scratch_rows(Code::states, Code::fan, Code::bits) *
                              max_lanes];
};

template <int Bits>
struct accumulator {
    static constexpr int states = 2, fan = 1 << Bits, bits = Bits, width = fan;
    static constexpr int label(int branch) { return accumulator_label(branch, Bits); }
};

template <int States, int First, int Second>
struct convolutional {
    static constexpr int states = States, fan = 2, bits = 2, width = 0;
    static constexpr int label(int b) { return 2 * parity(b, First) + parity(b, Second); }
};

//! One vector of windows, from window `first` on, in the arithmetic of Domain.
template <class Domain, class Shape = any_shape>
class recursion
{
public:
    recursion(const labelled_trellis& graph, soft_windows& windows, int first)
        : d_graph(graph),
          d_windows(windows),
          d_shape(graph, windows),
          d_samples(windows.samples.data() + (graph.width > 0 ? first : 0)),
          d_priors(&windows.priors[first]),
          d_ratios(&windows.ratios[first]),
          d_alphas(windows.alphas.data()),
          d_first(first)
    {
    }

    //! Returns the least, over steps and windows, of the summed weight of all paths.
    HWY_INLINE float run(bool extrinsic)
    {
        const int steps = d_windows.steps;
        for (int b = 0; b < branches(); ++b) {
            put(likelihoods(), b, all(Domain::one));
        }
        start(0);
        keep_alphas(0);
        for (int step = 0; step + 1 < steps; ++step) {
            weigh(step);
            forward();
            keep_alphas(step + 1);
        }
        start(1);
        vec weakest = all(Domain::one);
        for (int step = steps - 1; step >= 0; --step) {
            weigh(step);
            backward(alphas(step));
            const vec total = sum_by_label();
            if constexpr (in_odds) {
                write_posteriors(step, total);
                write_odds(step);
            } else {
                weakest = hn::Min(weakest, total);
                write_ratios(step, extrinsic);
            }
        }
        return hn::GetLane(hn::MinOfLanes(tag(), weakest));
    }

private:
    static constexpr bool in_odds = std::is_same_v<Domain, odds>;

    HWY_INLINE int branches() const { return d_shape.states * d_shape.fan; }
    HWY_INLINE int label_count() const { return 1 << d_shape.bits; }

    // The rows of the scratch area.
    HWY_INLINE float* likelihoods() { return d_shape.scratch; }
    HWY_INLINE float* paths() { return likelihoods() + branches() * max_lanes; }
    HWY_INLINE float* weights() { return paths() + branches() * max_lanes; }
    HWY_INLINE float* next_weights() { return weights() + d_shape.states * max_lanes; }
    HWY_INLINE float* label_priors() { return next_weights() + d_shape.states * max_lanes; }
    HWY_INLINE float* label_sums() { return label_priors() + label_count() * max_lanes; }
    HWY_INLINE float* bit_priors() { return label_sums() + label_count() * max_lanes; }

    HWY_INLINE float* alphas(int step)
    {
        return d_alphas + size_t{1} * step * d_shape.states * max_lanes;
    }

    HWY_INLINE void keep_alphas(int step)
    {
        for (int state = 0; state < d_shape.states; ++state) {
            put(alphas(step), state, get(weights(), state));
        }
    }

    HWY_INLINE vec prior(int step, int bit) const
    {
        const vec given = get(d_priors, step * d_shape.bits + bit);
        if constexpr (in_odds) {
            return within(given, 1 / largest_odds, largest_odds);
        }
        return within(hn::IfThenZeroElse(hn::IsNaN(given), given), -largest_soft_ratio,
                      largest_soft_ratio);
    }

    HWY_INLINE void start(int end)
    {
        const auto known = hn::Gt(get(&d_windows.ends[d_first], end), all(0));
        put(weights(), 0, all(Domain::one));
        for (int state = 1; state < d_shape.states; ++state) {
            put(weights(), state, hn::IfThenElse(known, all(Domain::least), all(Domain::one)));
        }
    }

    //! The weights of a bit's two values. The larger is one, unless so few odds cannot overflow.
    HWY_INLINE void weigh_bit(vec given, vec& of_0, vec& of_1) const
    {
        if constexpr (in_odds) {
            const bool few = d_shape.bits <= 3;
            of_0 = few ? all(1) : hn::Min(all(1), hn::Div(all(1), given));
            of_1 = few ? given : hn::Min(all(1), given);
        } else {
            const vec lesser = Domain::from_log(hn::Neg(hn::Abs(given)));
            const auto set = hn::Gt(given, all(0));
            of_0 = hn::IfThenElse(set, lesser, all(Domain::one));
            of_1 = hn::IfThenElse(set, all(Domain::one), lesser);
        }
    }

    //! The priors of bits and labels, and the likelihoods of branches.
    HWY_INLINE void weigh(int step)
    {
        put(label_priors(), 0, all(Domain::one));
        for (int bit = 0; bit < d_shape.bits; ++bit) {
            vec of_0 = all(0), of_1 = all(0);
            weigh_bit(prior(step, bit), of_0, of_1);
            put(bit_priors(), 2 * bit, of_0);
            put(bit_priors(), 2 * bit + 1, of_1);
            for (int head = label_count() / 2 - 1; head >= 0; --head) {
                if (head < 1 << bit) {
                    const vec so_far = get(label_priors(), head);
                    put(label_priors(), 2 * head, Domain::times(so_far, of_0));
                    put(label_priors(), 2 * head + 1, Domain::times(so_far, of_1));
                }
            }
        }
        d_block = d_samples + size_t{1} * step * d_shape.width * max_lanes;
        if constexpr (!in_odds) {
            if (d_shape.width > 0) {
                weigh_samples(d_block);
            }
        }
    }

    HWY_INLINE vec likelihood(int branch)
    {
        if constexpr (in_odds) {
            return d_shape.width > 0 ? get(d_block, branch & (d_shape.fan - 1)) : all(1);
        }
        return get(likelihoods(), branch);
    }

    void weigh_samples(const float* block)
    {
        const int width = d_shape.width, branches = this->branches();
        float* const likelihoods = this->likelihoods();
        auto received = hn::Le(hn::Abs(get(block, 0)), all(max_sample));
        for (int i = 1; i < width; ++i) {
            received = hn::And(received, hn::Le(hn::Abs(get(block, i)), all(max_sample)));
        }
        // Distances, and not the trellis's correlations, which cancel badly at a high SNR.
        const float* sent = d_graph.sent.data();
        vec nearest = all(3e38F);
        for (int b = 0; b < branches; ++b, sent += width) {
            vec distance = all(0);
            for (int i = 0; i < width; ++i) {
                const vec error = hn::Sub(get(block, i), all(sent[i]));
                distance = hn::MulAdd(error, error, distance);
            }
            distance = hn::IfThenElseZero(received, distance);
            put(likelihoods, b, distance);
            nearest = hn::Min(nearest, distance);
        }
        const vec precision = all(d_graph.precision);
        for (int b = 0; b < branches; ++b) {
            put(likelihoods, b,
                Domain::from_log(hn::Mul(hn::Sub(nearest, get(likelihoods, b)), precision)));
        }
    }

    //! Moves on to the next weights, scaled so that the largest is one.
    HWY_INLINE void rescale(vec largest)
    {
        const vec scale = Domain::inverse(largest);
        for (int state = 0; state < d_shape.states; ++state) {
            put(weights(), state, Domain::times(get(next_weights(), state), scale));
        }
    }

    HWY_INLINE void forward()
    {
        vec largest = all(0);
        for (int state = 0; state < d_shape.states; ++state) {
            vec sum = all(Domain::least);
            for (int i = 0; i < d_shape.fan; ++i) {
                const int b = state + i * d_shape.states;
                const vec gamma =
                    Domain::times(likelihood(b), get(label_priors(), d_shape.labels[b]));
                sum = Domain::plus(sum, Domain::times(get(weights(), d_shape.origin(b)), gamma));
            }
            put(next_weights(), state, sum);
            largest = state == 0 ? sum : hn::Max(largest, sum);
        }
        rescale(largest);
    }

    //! Also leaves in paths() the weight of all paths through each branch, but for its prior.
    HWY_INLINE void backward(const float* alpha)
    {
        vec largest = all(0);
        for (int state = 0; state < d_shape.states; ++state) {
            const vec past = get(alpha, state);
            vec sum = all(Domain::least);
            for (int i = 0; i < d_shape.fan; ++i) {
                const int b = state * d_shape.fan + i;
                const vec future =
                    Domain::times(likelihood(b), get(weights(), b & (d_shape.states - 1)));
                put(paths(), b, Domain::times(past, future));
                sum = Domain::plus(sum,
                                   Domain::times(future, get(label_priors(), d_shape.labels[b])));
            }
            put(next_weights(), state, sum);
            largest = state == 0 ? sum : hn::Max(largest, sum);
        }
        rescale(largest);
    }

    //! Returns the weight of all paths.
    HWY_INLINE vec sum_by_label()
    {
        const int share = branches() >> d_shape.bits;
        vec total = all(Domain::least);
        for (int label = 0; label < label_count(); ++label) {
            vec sum = all(Domain::least);
            for (int i = 0; i < share; ++i) {
                sum = Domain::plus(sum, get(paths(), d_shape.by_label[label * share + i]));
            }
            put(label_sums(), label, sum);
            total = Domain::plus(total, Domain::times(sum, get(label_priors(), label)));
        }
        return total;
    }

    //! The weight of the labels in which `bit` is `value`, with the priors of their other bits.
    HWY_INLINE vec support(int bit, int value)
    {
        const int bits = d_shape.bits;
        vec sum = all(Domain::least);
        for (int label = 0; label < label_count(); ++label) {
            if ((label >> (bits - 1 - bit) & 1) != value) {
                continue;
            }
            vec weight = get(label_sums(), label);
            for (int other = 0; other < bits; ++other) {
                if (other != bit) {
                    const int row = 2 * other + (label >> (bits - 1 - other) & 1);
                    weight = Domain::times(weight, get(bit_priors(), row));
                }
            }
            sum = Domain::plus(sum, weight);
        }
        return sum;
    }

    void write_ratios(int step, bool extrinsic)
    {
        for (int bit = 0; bit < d_shape.bits; ++bit) {
            vec ratio = Domain::log_ratio(support(bit, 1), support(bit, 0));
            if (!extrinsic) {
                ratio = hn::Add(ratio, prior(step, bit));
            }
            put(d_ratios, step * d_shape.bits + bit,
                within(ratio, -largest_soft_ratio, largest_soft_ratio));
        }
    }

    //! Odds are bounded, so a bit's own prior can be divided out, and all bits share their sums.
    HWY_INLINE void write_odds(int step)
    {
        float* const sums = label_sums();
        for (int label = 0; label < label_count(); ++label) {
            put(sums, label, hn::Mul(get(sums, label), get(label_priors(), label)));
        }
        for (int bit = d_shape.bits - 1; bit >= 0; --bit) {
            vec for_0 = all(Domain::least), for_1 = all(Domain::least);
            for (int head = 0; head < label_count() / 2; ++head) {
                if (head < 1 << bit) {
                    const vec with_0 = get(sums, 2 * head), with_1 = get(sums, 2 * head + 1);
                    for_0 = hn::Add(for_0, with_0);
                    for_1 = hn::Add(for_1, with_1);
                    put(sums, head, hn::Add(with_0, with_1));
                }
            }
            const vec found = hn::Div(for_1, hn::Mul(for_0, prior(step, bit)));
            put(d_ratios, step * d_shape.bits + bit, within(found, 1 / largest_odds, largest_odds));
        }
    }

    HWY_INLINE void write_posteriors(int step, vec total)
    {
        if (!std::is_same_v<Shape, any_shape> || d_windows.posteriors.empty()) {
            return;
        }
        for (int row = 0; row < d_shape.width; ++row) {
            vec sum = all(0);
            for (int b = row; b < branches(); b += d_shape.fan) {
                sum = hn::MulAdd(get(paths(), b), get(label_priors(), d_shape.labels[b]), sum);
            }
            put(&d_windows.posteriors[d_first], step * d_shape.width + row, hn::Div(sum, total));
        }
    }

    const labelled_trellis& d_graph;
    soft_windows& d_windows;
    Shape d_shape;
    const float* d_samples;
    const float* d_block = nullptr; //!< the samples of the step that was last weighed
    const float* d_priors;
    float* d_ratios;
    float* d_alphas;
    int d_first;
};

template <class Shape>
HWY_NOINLINE void sweep_odds_as(const labelled_trellis& graph, soft_windows& windows)
{
    const int lanes = hn::Lanes(tag());
    for (int first = 0; first < windows.used; first += lanes) {
        recursion<odds, Shape>(graph, windows, first).run(true);
    }
}

template <class Code>
bool sweep_odds_if(const labelled_trellis& graph, soft_windows& windows)
{
    const bool fits = windows.posteriors.empty() && fixed_shape<Code>::fits(graph);
    if (fits) {
        sweep_odds_as<fixed_shape<Code>>(graph, windows);
    }
    return fits;
}

} // namespace

void sweep(const labelled_trellis& graph, soft_windows& windows, bool extrinsic)
{
    // Above this, what underflow adds is some 1e-25 of the whole.
    constexpr float safe_weight = 1e-10F;
    const int lanes = hn::Lanes(tag());
    for (int first = 0; first < windows.used; first += lanes) {
        if (recursion<probabilities>(graph, windows, first).run(extrinsic) < safe_weight) {
            recursion<logarithms>(graph, windows, first).run(extrinsic);
        }
    }
}

void sweep_odds(const labelled_trellis& graph, soft_windows& windows)
{
    if (!sweep_odds_if<accumulator<1>>(graph, windows) &&
        !sweep_odds_if<accumulator<3>>(graph, windows) &&
        !sweep_odds_if<convolutional<4, 05, 07>>(graph, windows) &&
        !sweep_odds_if<convolutional<8, 013, 017>>(graph, windows)) {
        sweep_odds_as<any_shape>(graph, windows);
    }
}

} // namespace gr::ppmeq::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::ppmeq::dsp
{

HWY_EXPORT(sweep);
HWY_EXPORT(sweep_odds);

soft_windows::soft_windows(const labelled_trellis& graph, int most_steps)
    : samples(size_t{max_lanes} * most_steps * graph.width),
      priors(size_t{max_lanes} * most_steps * graph.bits),
      ratios(priors.size()),
      ends(size_t{max_lanes} * 2),
      origins(graph.labels.size()),
      by_label(origins.size()),
      alphas(size_t{max_lanes} * most_steps * graph.states),
      scratch(size_t{max_lanes} * scratch_rows(graph.states, graph.fan, graph.bits))
{
    const int branches = graph.states * graph.fan;
    std::vector<int> placed(1 << graph.bits);
    for (int b = 0; b < branches; ++b) {
        const int label = graph.labels[b];
        origins[b] = b / graph.fan;
        by_label[label * (branches >> graph.bits) + placed[label]++] = b;
    }
}

void sweep(const labelled_trellis& graph, soft_windows& windows, bool extrinsic)
{
    const flush_denormals flushing;
    HWY_DYNAMIC_DISPATCH(sweep)(graph, windows, extrinsic);
}

void sweep_odds(const labelled_trellis& graph, soft_windows& windows)
{
    const flush_denormals flushing;
    HWY_DYNAMIC_DISPATCH(sweep_odds)(graph, windows);
}

} // namespace gr::ppmeq::dsp
#endif
