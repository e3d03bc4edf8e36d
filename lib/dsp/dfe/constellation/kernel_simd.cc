// SPDX-License-Identifier: GPL-3.0-or-later
// The inner loop of constellation_kernel. A vector holds several outputs of one block.
#include "dsp/core/float_hygiene.h"
#include "dsp/dfe/constellation/kernel.h"

#include <algorithm>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/dfe/constellation/kernel_simd.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::ppmeq::dsp::HWY_NAMESPACE
{
namespace
{
namespace hn = hwy::HWY_NAMESPACE;

using state = constellation_kernel::state;
constexpr int period = constellation_kernel::update_period;

//! `start` plus the sum over i < n of x[i] * rows[i], for one vector of columns.
template <class D>
HWY_INLINE hn::Vec<D>
add_rows(D d, hn::Vec<D> start, const float* x, int n, const float* rows, ptrdiff_t stride)
{
    int i = 0;
    if (n >= 4) {
        auto s1 = hn::Zero(d), s2 = s1, s3 = s1;
        for (; i + 4 <= n; i += 4, rows += 4 * stride) {
            start = hn::MulAdd(hn::Set(d, x[i]), hn::Load(d, rows), start);
            s1 = hn::MulAdd(hn::Set(d, x[i + 1]), hn::Load(d, rows + stride), s1);
            s2 = hn::MulAdd(hn::Set(d, x[i + 2]), hn::Load(d, rows + 2 * stride), s2);
            s3 = hn::MulAdd(hn::Set(d, x[i + 3]), hn::Load(d, rows + 3 * stride), s3);
        }
        start = hn::Add(hn::Add(start, s1), hn::Add(s2, s3));
    }
    for (; i < n; ++i, rows += stride) {
        start = hn::MulAdd(hn::Set(d, x[i]), hn::Load(d, rows), start);
    }
    return start;
}

// Rows of four floats would leave most of a wide vector idle, so there it holds four rows.
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
constexpr bool packs_rows = true;

//! x[0] four times, then x[1], x[2] and x[3].
HWY_INLINE auto spread(const float* x)
{
    const hn::ScalableTag<float> d;
    const auto index = hn::ShiftRight<2>(hn::Iota(hn::RebindToSigned<decltype(d)>(), 0));
    return hn::TableLookupLanes(hn::LoadDup128(d, x), hn::IndicesFromVec(d, index));
}

//! As add_rows() from zero, for a stride of 4 and n a multiple of 4.
template <class D>
HWY_INLINE hn::Vec<D> sum_packed(D d, const float* x, int n, const float* rows)
{
    const hn::ScalableTag<float> wide;
    auto even = hn::Zero(wide), odd = even;
    int i = 0;
    for (; i + 8 <= n; i += 8) {
        even = hn::MulAdd(spread(x + i), hn::Load(wide, rows + 4 * i), even);
        odd = hn::MulAdd(spread(x + i + 4), hn::Load(wide, rows + 4 * i + 16), odd);
    }
    if (i < n) {
        even = hn::MulAdd(spread(x + i), hn::Load(wide, rows + 4 * i), even);
    }
    const auto all = hn::Add(even, odd);
    const auto half = hn::Add(hn::LowerHalf(all), hn::UpperHalf(hn::Twice<D>(), all));
    return hn::Add(hn::LowerHalf(half), hn::UpperHalf(d, half));
}

//! As add_outer(), for a stride of 4 and n a multiple of 4.
template <class D>
HWY_INLINE void
add_packed(D /*d*/, const float* const* x, int n, const float* errors, float gain, float* rows)
{
    const hn::ScalableTag<float> d;
    const auto scale = hn::Set(d, gain);
    const auto e0 = hn::Mul(scale, hn::LoadDup128(d, errors));
    const auto e1 = hn::Mul(scale, hn::LoadDup128(d, errors + 4));
    const auto e2 = hn::Mul(scale, hn::LoadDup128(d, errors + 8));
    const auto e3 = hn::Mul(scale, hn::LoadDup128(d, errors + 12));
    const float *x0 = x[0], *x1 = x[1], *x2 = x[2], *x3 = x[3];
    for (int i = 0; i < n; i += 4) {
        auto sum = hn::MulAdd(spread(x0 + i), e0, hn::Load(d, rows + 4 * i));
        sum = hn::MulAdd(spread(x1 + i), e1, sum);
        sum = hn::MulAdd(spread(x2 + i), e2, sum);
        hn::Store(hn::MulAdd(spread(x3 + i), e3, sum), d, rows + 4 * i);
    }
}
#else
constexpr bool packs_rows = false;

template <class D>
hn::Vec<D> sum_packed(D d, const float* x, int n, const float* rows);
template <class D>
void add_packed(D d, const float* const* x, int n, const float* errors, float gain, float* rows);
#endif

template <class D>
constexpr bool is_packed = packs_rows && hn::MaxLanes(D()) == 4;

template <class D>
HWY_INLINE hn::Vec<D> filter(D d, const float* x, int n, const float* rows, int stride)
{
    if constexpr (is_packed<D>) {
        const int whole = n & ~3;
        return add_rows(d, sum_packed(d, x, whole, rows), x + whole, n & 3, rows + 4 * whole, 4);
    } else {
        return add_rows(d, hn::Zero(d), x, n, rows, stride);
    }
}

//! `row`, negated if the given lane of z is negative.
template <class D>
HWY_INLINE hn::Vec<D> signed_by(D d, hn::Vec<D> row, hn::Vec<D> z, int lane)
{
    const auto index = hn::IndicesFromVec(d, hn::Set(hn::RebindToSigned<D>(), lane));
    return hn::Xor(row, hn::And(hn::TableLookupLanes(z, index), hn::SignBit(d)));
}

//! Successive decisions by sign among the `count` outputs of z, which never leaves its register.
template <class D>
HWY_INLINE hn::Vec<D> cancel_by_signs(
    D d, hn::Vec<D> z, int count, int rails, const float* sizes, const float* rows, int stride)
{
    for (int j = count - rails; j > 0; j -= rails) {
        const auto i = hn::Mul(hn::Set(d, sizes[j]), hn::Load(d, rows + j * stride));
        auto change = signed_by(d, i, z, j);
        if (rails == 2) {
            const auto q = hn::Mul(hn::Set(d, sizes[j + 1]), hn::Load(d, rows + (j + 1) * stride));
            change = hn::Add(change, signed_by(d, q, z, j + 1));
        }
        z = hn::Add(z, change);
    }
    return z;
}

int nearest_point(const state& s, float i, float q)
{
    const hn::CappedTag<float, max_lanes> d;
    const int lanes = hn::Lanes(d);
    const auto score = [&](int p) HWY_ATTR {
        return hn::MulAdd(
            hn::Set(d, i), hn::Load(d, &s.point_i[p]),
            hn::MulAdd(hn::Set(d, q), hn::Load(d, &s.point_q[p]), hn::Load(d, &s.point_bias[p])));
    };
    auto best = score(0);
    for (int p = lanes; p < s.order; p += lanes) {
        best = hn::Max(best, score(p));
    }
    best = hn::MaxOfLanes(d, best);
    for (int p = 0; p < s.order; p += lanes) {
        const int lane = hn::FindFirstTrue(d, hn::Eq(score(p), best));
        if (lane >= 0) {
            return std::min(p + lane, s.order - 1);
        }
    }
    return 0; // the weights have overflowed
}

//! Successive decisions on s.output for any constellation.
template <class D>
HWY_INLINE void decide_points(D d, state& s, const uint8_t* known, uint8_t* symbols, float* values)
{
    float* z = s.output.data();
    for (int k = s.symbols - 1; k >= 0; --k) {
        const int j = k * s.rails;
        symbols[k] = nearest_point(s, z[j], s.rails == 2 ? z[j + 1] : 0.0F);
        const int point = known != nullptr ? std::min<int>(known[k], s.order - 1) : symbols[k];
        values[j] = s.point_i[point];
        if (s.rails == 2) {
            values[j + 1] = s.point_q[point];
        }
        for (int c = 0; s.has_successive && c < j; c += hn::Lanes(d)) {
            const float* rows = &s.successive[j * s.stride + c];
            const auto sum = add_rows(d, hn::Load(d, z + c), values + j, s.rails, rows, s.stride);
            hn::Store(sum, d, z + c);
        }
    }
}

struct columns {
    const float* errors; //!< a row for each block of the update
    ptrdiff_t stride;
    float gain;
};

//! rows[i] = keep(rows[i] + gain * the sum over k of x[k][i] * errors[k], i), from first to last.
template <class D, class Keep>
HWY_INLINE void
add_outer(D d, const columns& c, const float* const* x, int first, int last, float* rows, Keep keep)
{
    const ptrdiff_t stride = c.stride;
    const auto scale = hn::Set(d, c.gain);
    const auto e0 = hn::Mul(scale, hn::Load(d, c.errors));
    const auto e1 = hn::Mul(scale, hn::Load(d, c.errors + stride));
    const auto e2 = hn::Mul(scale, hn::Load(d, c.errors + 2 * stride));
    const auto e3 = hn::Mul(scale, hn::Load(d, c.errors + 3 * stride));
    const float *x0 = x[0], *x1 = x[1], *x2 = x[2], *x3 = x[3];
    for (int i = first; i < last; ++i) {
        auto sum = hn::MulAdd(hn::Set(d, x0[i]), e0, hn::Load(d, rows + i * stride));
        sum = hn::MulAdd(hn::Set(d, x1[i]), e1, sum);
        sum = hn::MulAdd(hn::Set(d, x2[i]), e2, sum);
        hn::Store(keep(hn::MulAdd(hn::Set(d, x3[i]), e3, sum), i), d, rows + i * stride);
    }
}

HWY_INLINE float mean_window_energy(const float* const* x, int n)
{
    const hn::CappedTag<float, 8> d;
    const int lanes = hn::Lanes(d);
    const auto square = [&](int k, int i) HWY_ATTR {
        return hn::Mul(hn::LoadU(d, x[k] + i), hn::LoadU(d, x[k] + i));
    };
    auto sum = hn::Zero(d);
    float rest = 0;
    int i = 0;
    for (; i + lanes <= n; i += lanes) {
        sum = hn::Add(
            sum, hn::Add(hn::Add(square(0, i), square(1, i)), hn::Add(square(2, i), square(3, i))));
    }
    for (; i < n; ++i) {
        rest += x[0][i] * x[0][i] + x[1][i] * x[1][i] + x[2][i] * x[2][i] + x[3][i] * x[3][i];
    }
    return (hn::GetLane(hn::SumOfLanes(d, sum)) + rest) / period;
}

/*!
 * Normalized LMS for the `count` blocks that wait. The step is shared between the forward and the
 * feedback weights by their numbers, and each part is divided by the energy of its own input, so
 * that the level of the signal does not matter.
 */
template <class D>
HWY_INLINE void update(D d,
                       state& s,
                       const constellation_job& job,
                       const float** windows,
                       int count,
                       int outputs,
                       int stride)
{
    static_assert(period == 4);
    const float* values[period];
    for (int k = 0; k < period; ++k) {
        windows[k] = windows[std::min(k, count - 1)];
        values[k] = &s.line[(s.position - count + std::min(k, count - 1)) * outputs];
    }
    if (count < period) {
        std::fill(s.errors.begin() + count * stride, s.errors.end(), 0.0F);
    }

    // Decisions on silence, on an impulse or on noise must not change the weights.
    constexpr float far_less = 0.01F;
    const bool blind = job.known == nullptr;
    const float energy = mean_window_energy(windows, s.window);
    if (energy < 1e-30F || (blind && energy < far_less * s.energy)) {
        return;
    }
    s.energy = s.energy > 0 ? s.energy + (std::min(energy, 4 * s.energy) - s.energy) / 8 : energy;
    if (blind && s.energy < far_less * energy) {
        return;
    }
    auto squares = hn::Zero(d);
    for (int i = 0; i < period * stride; i += hn::Lanes(d)) {
        squares = hn::MulAdd(hn::Load(d, &s.errors[i]), hn::Load(d, &s.errors[i]), squares);
    }
    const float terms = count * outputs;
    const float error =
        std::min(4 * s.error_limit, hn::GetLane(hn::SumOfLanes(d, squares)) / terms);
    s.error += (error - s.error) * std::min(terms / 256, 1.0F);
    if (blind && s.error > s.error_limit) {
        return;
    }

    const int fed_back = s.lags * outputs + (s.has_successive ? outputs - s.rails : 0);
    const float per_weight = job.step / (s.window + fed_back);
    const float forward_gain = per_weight * s.window / std::max(s.energy, energy * 0.75F);
    const float feedback_gain = per_weight * s.rails / s.symbol_energy;

    const int back = s.lags * outputs;
    const float* past[] = {values[0] - back, values[1] - back, values[2] - back, values[3] - back};
    int packed = 0;
    if constexpr (is_packed<D>) {
        packed = s.window & ~3;
        add_packed(d, windows, packed, s.errors.data(), forward_gain, s.forward.data());
    }
    const auto all = [](hn::Vec<D> row, int /*i*/) HWY_ATTR { return row; };
    for (int c = 0; c < outputs; c += hn::Lanes(d)) {
        add_outer(d, {&s.errors[c], stride, forward_gain}, windows, packed, s.window, &s.forward[c],
                  all);
        const columns errors{&s.errors[c], stride, feedback_gain};
        add_outer(d, errors, past, 0, back, s.feedback.data() + c, all);
        if (s.has_successive) {
            const int whole_symbols = -s.rails;
            const auto earlier = [=](hn::Vec<D> row, int j) HWY_ATTR {
                const int kept = std::clamp((j & whole_symbols) - c, 0, max_lanes);
                return hn::IfThenElseZero(hn::FirstN(d, kept), row);
            };
            add_outer(d, errors, values, c + 1, outputs, &s.successive[c], earlier);
        }
    }
}

//! Width is the stride where that is below max_lanes. Serial: a block is one real symbol.
template <int Width, bool Serial = false>
float run_blocks(state& s, const constellation_job job)
{
    const hn::CappedTag<float, Width> d;
    const int lanes = hn::Lanes(d);
    const int stride = Width < max_lanes ? Width : s.stride;
    const int rails = Serial ? 1 : s.rails, symbols = Serial ? 1 : s.symbols;
    const int lags = s.lags, size = s.window;
    const int outputs = symbols * rails;
    const int past = lags * outputs;
    const bool by_signs = s.by_signs && job.known == nullptr;
    const bool successive = !Serial && s.has_successive;
    const int blocks_an_update = job.step > 0.25F ? 1 : period;
    const auto of_signs = s.of_signs;
    const float *forward = s.forward.data(), *feedback = s.feedback.data();
    const float *within = s.successive.data(), *amplitudes = s.amplitudes.data();
    float *output = s.output.data(), *line = s.line.data(), *errors = s.errors.data();

    int position = s.position;
    int waiting = job.step > 0 ? s.waiting : 0;
    const float* windows[period] = {};
    for (int k = 0; k < waiting; ++k) {
        windows[k] = &s.windows[k * size];
    }

    auto squared_error = hn::Zero(d);
    const float* window = job.window;
    uint8_t* decided = job.symbols;
    for (int n = 0; n < job.count; ++n, window += job.hop, decided += symbols) {
        if (position == s.line_rows) {
            position = lags + period;
            std::copy_n(line + (s.line_rows - position) * outputs, position * outputs, line);
        }
        float* values = line + position++ * outputs;

        for (int c = (outputs - 1) / lanes * lanes; c >= 0; c -= lanes) {
            auto z = filter(d, window, size, forward + c, stride);
            z = add_rows(d, z, values - past, past, feedback + c, stride);
            if (by_signs) {
                if (successive) {
                    const int end = std::min(c + lanes, outputs);
                    z = add_rows(d, z, values + end, outputs - end, within + end * stride + c,
                                 stride);
                    z = cancel_by_signs(d, z, end - c, rails, amplitudes + c,
                                        within + c * stride + c, stride);
                }
                hn::StoreU(hn::CopySignToAbs(hn::Load(d, amplitudes + c), z), d, values + c);
            } else {
                hn::StoreU(hn::Zero(d), d, values + c); // lanes past the outputs have no error
            }
            hn::Store(z, d, output + c);
        }

        if (!by_signs) {
            const size_t first = static_cast<size_t>(n) * symbols;
            decide_points(d, s, job.known != nullptr ? job.known + first : nullptr, decided,
                          values);
        } else if (rails == 1) {
            const uint8_t positive = of_signs[0];
            for (int k = 0; k < symbols; ++k) {
                decided[k] = positive ^ static_cast<uint8_t>(std::signbit(values[k]));
            }
        } else {
            for (int k = 0; k < symbols; ++k) {
                decided[k] = of_signs[static_cast<int>(values[2 * k] < 0) +
                                      2 * static_cast<int>(values[2 * k + 1] < 0)];
            }
        }
        if (job.soft != nullptr) {
            std::copy_n(output, outputs, job.soft + static_cast<size_t>(n) * outputs);
        }
        for (int c = 0; c < outputs; c += lanes) {
            const auto e = hn::Sub(hn::LoadU(d, values + c), hn::Load(d, output + c));
            squared_error = hn::MulAdd(e, e, squared_error);
            hn::Store(e, d, errors + waiting * stride + c);
        }
        if (job.step > 0) {
            windows[waiting++] = window;
            if (waiting >= blocks_an_update) {
                s.position = position;
                update(d, s, job, windows, waiting, outputs, stride);
                waiting = 0;
            }
        }
    }

    for (int k = 0; k < waiting; ++k) {
        std::memmove(&s.windows[k * size], windows[k], size * sizeof(float));
    }
    s.waiting = waiting;
    s.position = position;
    return hn::GetLane(hn::SumOfLanes(d, squared_error));
}

} // namespace

float run_vector_dfe(constellation_kernel::state& s, const constellation_job& job)
{
    if (s.symbols * s.rails == 1) {
        return run_blocks<4, true>(s, job);
    }
    if (s.stride == 4) {
        return run_blocks<4>(s, job);
    }
    return s.stride == 8 ? run_blocks<8>(s, job) : run_blocks<max_lanes>(s, job);
}

} // namespace gr::ppmeq::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::ppmeq::dsp
{

HWY_EXPORT(run_vector_dfe);

float constellation_kernel::run(const constellation_job& job)
{
    const flush_denormals guard;
    return HWY_DYNAMIC_DISPATCH(run_vector_dfe)(d_state, job);
}

} // namespace gr::ppmeq::dsp
#endif
