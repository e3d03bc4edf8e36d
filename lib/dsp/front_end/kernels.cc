// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/front_end/kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/front_end/kernels.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::ppmeq::dsp::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;
using tag = hn::CappedTag<float, max_lanes>;
using vec = hn::Vec<tag>;

HWY_INLINE void load_samples(const float* samples, ptrdiff_t first, int rails, vec& i, vec& q)
{
    if (rails == 2) {
        hn::LoadInterleaved2(tag(), samples + 2 * first, i, q);
    } else {
        i = hn::LoadU(tag(), samples + first);
        q = hn::Zero(tag());
    }
}

template <int rails>
HWY_INLINE void measure_level(block_level& level, const float* samples, int block)
{
    const tag d;
    const int lanes = hn::Lanes(d);
    const vec share = hn::Set(d, 1.0F / static_cast<float>(block));
    vec i, q, mean_i = hn::Zero(d), mean_q = mean_i, energy = mean_i, peak = mean_i;
    for (int n = 0; n < block; n += lanes) {
        load_samples(samples, n, rails, i, q);
        mean_i = hn::Add(mean_i, i);
        mean_q = hn::Add(mean_q, q);
    }
    mean_i = hn::Mul(hn::SumOfLanes(d, mean_i), share);
    mean_q = rails == 2 ? hn::Mul(hn::SumOfLanes(d, mean_q), share) : hn::Zero(d);
    for (int n = 0; n < block; n += lanes) {
        load_samples(samples, n, rails, i, q);
        i = hn::Sub(i, mean_i);
        q = hn::Sub(q, mean_q);
        const vec power = rails == 2 ? hn::MulAdd(q, q, hn::Mul(i, i)) : hn::Mul(i, i);
        energy = hn::Add(energy, power);
        peak = hn::Max(peak, power);
    }
    level.mean = {hn::GetLane(mean_i), hn::GetLane(mean_q)};
    level.power = hn::GetLane(hn::Mul(hn::SumOfLanes(d, energy), share));
    level.peak = hn::GetLane(hn::MaxOfLanes(d, peak));
}

void measure_levels(block_level* levels, int count, const float* samples, int block, int rails)
{
    for (ptrdiff_t b = 0; b < count; ++b) {
        if (rails == 2) {
            measure_level<2>(levels[b], samples + 2 * b * block, block);
        } else {
            measure_level<1>(levels[b], samples + b * block, block);
        }
    }
}

void apply_window(float* out,
                  const float* samples,
                  std::complex<float> mean,
                  const float* window,
                  int n,
                  int rails)
{
    const tag d;
    const vec mean_i = hn::Set(d, mean.real()), mean_q = hn::Set(d, mean.imag());
    vec i, q;
    for (ptrdiff_t k = 0; k < n; k += static_cast<ptrdiff_t>(hn::Lanes(d))) {
        load_samples(samples, k, rails, i, q);
        const vec w = hn::LoadU(d, window + k);
        hn::StoreInterleaved2(hn::Mul(hn::Sub(i, mean_i), w), hn::Mul(hn::Sub(q, mean_q), w), d,
                              out + 2 * k);
    }
}

void squared_magnitudes(float* out, const float* values, int n)
{
    vec i, q;
    for (int k = 0; k < n; k += static_cast<int>(hn::Lanes(tag()))) {
        load_samples(values, k, 2, i, q);
        hn::StoreU(hn::MulAdd(q, q, hn::Mul(i, i)), tag(), out + k);
    }
}

} // namespace gr::ppmeq::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::ppmeq::dsp
{

HWY_EXPORT(measure_levels);
HWY_EXPORT(apply_window);
HWY_EXPORT(squared_magnitudes);

void measure_levels(block_level* levels, int count, const float* samples, int block, int rails)
{
    HWY_DYNAMIC_DISPATCH(measure_levels)(levels, count, samples, block, rails);
}

void apply_window(float* out,
                  const float* samples,
                  std::complex<float> mean,
                  const float* window,
                  int n,
                  int rails)
{
    HWY_DYNAMIC_DISPATCH(apply_window)(out, samples, mean, window, n, rails);
}

void squared_magnitudes(float* out, const float* values, int n)
{
    HWY_DYNAMIC_DISPATCH(squared_magnitudes)(out, values, n);
}

} // namespace gr::ppmeq::dsp
#endif
