// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/trellis/soft_sweep.h"

#include "dsp/core/exp_log.h"
#include "dsp/core/float_hygiene.h"

#include <algorithm>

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

//! One vector of windows, from window `first` on, in the arithmetic of Domain.
template <class Domain>
class recursion
{
public:
    recursion(const labelled_trellis& graph, soft_windows& windows, int first)
        : d_graph(graph),
          d_windows(windows),
          d_first(first),
          d_branches(graph.states * graph.fan),
          d_labels(1 << graph.bits),
          d_likelihoods(windows.scratch.data()),
          d_paths(d_likelihoods + d_branches * max_lanes),
          d_betas(d_paths + d_branches * max_lanes),
          d_label_priors(d_betas + 2 * graph.states * max_lanes),
          d_label_sums(d_label_priors + d_labels * max_lanes),
          d_bit_priors(d_label_sums + d_labels * max_lanes)
    {
    }

    //! Returns the least, over steps and windows, of the summed weight of all paths.
    float run(bool extrinsic)
    {
        for (int b = 0; b < d_branches; ++b) {
            put(d_likelihoods, b, all(Domain::one));
        }
        start(alphas(0), 0);
        for (int step = 0; step + 1 < d_windows.steps; ++step) {
            weigh(step);
            forward(alphas(step), alphas(step + 1));
        }
        float* later = d_betas;
        float* earlier = d_betas + d_graph.states * max_lanes;
        start(later, 1);
        vec weakest = all(Domain::one);
        for (int step = d_windows.steps - 1; step >= 0; --step) {
            weigh(step);
            backward(alphas(step), later, earlier);
            std::swap(later, earlier);
            weakest = hn::Min(weakest, sum_by_label());
            write_ratios(step, extrinsic);
        }
        return hn::GetLane(hn::MinOfLanes(tag(), weakest));
    }

private:
    float* alphas(int step)
    {
        return &d_windows.alphas[size_t{1} * step * d_graph.states * max_lanes];
    }

    HWY_INLINE vec prior(int step, int bit) const
    {
        const vec given = get(&d_windows.priors[d_first], step * d_graph.bits + bit);
        return within(hn::IfThenZeroElse(hn::IsNaN(given), given), -largest_soft_ratio,
                      largest_soft_ratio);
    }

    void start(float* weights, int end) const
    {
        const auto known = hn::Gt(get(&d_windows.ends[d_first], end), all(0));
        put(weights, 0, all(Domain::one));
        for (int state = 1; state < d_graph.states; ++state) {
            put(weights, state, hn::IfThenElse(known, all(Domain::least), all(Domain::one)));
        }
    }

    //! The priors of bits and labels, and the likelihoods of branches. The largest of each is one.
    void weigh(int step)
    {
        put(d_label_priors, 0, all(Domain::one));
        for (int bit = 0, bits = d_graph.bits; bit < bits; ++bit) {
            const vec ratio = prior(step, bit), lesser = Domain::from_log(hn::Neg(hn::Abs(ratio)));
            const auto set = hn::Gt(ratio, all(0));
            const vec of_0 = hn::IfThenElse(set, lesser, all(Domain::one));
            const vec of_1 = hn::IfThenElse(set, all(Domain::one), lesser);
            put(d_bit_priors, 2 * bit, of_0);
            put(d_bit_priors, 2 * bit + 1, of_1);
            for (int head = (1 << bit) - 1; head >= 0; --head) {
                const vec so_far = get(d_label_priors, head);
                put(d_label_priors, 2 * head, Domain::times(so_far, of_0));
                put(d_label_priors, 2 * head + 1, Domain::times(so_far, of_1));
            }
        }
        if (d_graph.width > 0) {
            weigh_samples(
                &d_windows.samples[size_t{1} * step * d_graph.width * max_lanes + d_first]);
        }
    }

    void weigh_samples(const float* block)
    {
        const int width = d_graph.width, branches = d_branches;
        float* const likelihoods = d_likelihoods;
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

    HWY_INLINE void rescale(float* weights, vec largest) const
    {
        const vec scale = Domain::inverse(largest);
        for (int state = 0, states = d_graph.states; state < states; ++state) {
            put(weights, state, Domain::times(get(weights, state), scale));
        }
    }

    void forward(const float* before, float* after) const
    {
        const int states = d_graph.states, branches = d_branches;
        const int *labels = d_graph.labels.data(), *origins = d_windows.origins.data();
        const float *likelihoods = d_likelihoods, *priors = d_label_priors;
        vec largest = all(Domain::least);
        for (int state = 0; state < states; ++state) {
            vec sum = all(Domain::least);
            for (int b = state; b < branches; b += states) {
                const vec gamma = Domain::times(get(likelihoods, b), get(priors, labels[b]));
                sum = Domain::plus(sum, Domain::times(get(before, origins[b]), gamma));
            }
            put(after, state, sum);
            largest = hn::Max(largest, sum);
        }
        rescale(after, largest);
    }

    //! Also leaves in d_paths the weight of all paths through each branch, but for its prior.
    void backward(const float* alpha, const float* later, float* earlier)
    {
        const int states = d_graph.states, fan = d_graph.fan;
        const int* labels = d_graph.labels.data();
        const float *likelihoods = d_likelihoods, *priors = d_label_priors;
        float* const paths = d_paths;
        vec largest = all(Domain::least);
        for (int state = 0, b = 0; state < states; ++state) {
            const vec past = get(alpha, state);
            vec sum = all(Domain::least);
            for (const int last = b + fan; b < last; ++b) {
                const vec future = Domain::times(get(likelihoods, b), get(later, b & (states - 1)));
                put(paths, b, Domain::times(past, future));
                sum = Domain::plus(sum, Domain::times(future, get(priors, labels[b])));
            }
            put(earlier, state, sum);
            largest = hn::Max(largest, sum);
        }
        rescale(earlier, largest);
    }

    //! Returns the weight of all paths.
    HWY_INLINE vec sum_by_label()
    {
        const int share = d_branches >> d_graph.bits;
        const int* branch = d_windows.by_label.data();
        vec total = all(Domain::least);
        for (int label = 0; label < d_labels; ++label, branch += share) {
            vec sum = all(Domain::least);
            for (int i = 0; i < share; ++i) {
                sum = Domain::plus(sum, get(d_paths, branch[i]));
            }
            put(d_label_sums, label, sum);
            total = Domain::plus(total, Domain::times(sum, get(d_label_priors, label)));
        }
        return total;
    }

    //! The weight of the labels in which `bit` is `value`, with the priors of their other bits.
    HWY_INLINE vec support(int bit, int value) const
    {
        const int bits = d_graph.bits;
        vec sum = all(Domain::least);
        for (int label = 0; label < d_labels; ++label) {
            if ((label >> (bits - 1 - bit) & 1) != value) {
                continue;
            }
            vec weight = get(d_label_sums, label);
            for (int other = 0; other < bits; ++other) {
                if (other != bit) {
                    const int row = 2 * other + (label >> (bits - 1 - other) & 1);
                    weight = Domain::times(weight, get(d_bit_priors, row));
                }
            }
            sum = Domain::plus(sum, weight);
        }
        return sum;
    }

    void write_ratios(int step, bool extrinsic)
    {
        for (int bit = 0; bit < d_graph.bits; ++bit) {
            vec ratio = Domain::log_ratio(support(bit, 1), support(bit, 0));
            if (!extrinsic) {
                ratio = hn::Add(ratio, prior(step, bit));
            }
            put(&d_windows.ratios[d_first], step * d_graph.bits + bit,
                within(ratio, -largest_soft_ratio, largest_soft_ratio));
        }
    }

    const labelled_trellis& d_graph;
    soft_windows& d_windows;
    int d_first;
    int d_branches;
    int d_labels;
    float* d_likelihoods;
    float* d_paths;
    float* d_betas;
    float* d_label_priors;
    float* d_label_sums;
    float* d_bit_priors;
};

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

} // namespace gr::ppmeq::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::ppmeq::dsp
{

HWY_EXPORT(sweep);

soft_windows::soft_windows(const labelled_trellis& graph, int most_steps)
    : samples(size_t{max_lanes} * most_steps * graph.width),
      priors(size_t{max_lanes} * most_steps * graph.bits),
      ratios(priors.size()),
      ends(size_t{max_lanes} * 2),
      origins(graph.labels.size()),
      by_label(origins.size()),
      alphas(size_t{max_lanes} * most_steps * graph.states),
      scratch(2 * (origins.size() + graph.states + (1 << graph.bits) + graph.bits) * max_lanes)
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

} // namespace gr::ppmeq::dsp
#endif
