// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/core/exp_log.h"

#include "dsp/core/aligned.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/core/exp_log.cc"
#include <hwy/foreach_target.h>
// After foreach_target.h, which makes it compile once for each target.
#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::ppmeq::dsp::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;
using tag = hn::CappedTag<float, max_lanes>;

void exponentiate(float* values, int n, float offset)
{
    const tag d;
    const int lanes = hn::Lanes(d);
    for (int i = 0; i < n; i += lanes) {
        const auto exponent = hn::Sub(hn::LoadU(d, values + i), hn::Set(d, offset));
        const auto held = hn::Min(hn::Max(exponent, hn::Set(d, least_log)), hn::Zero(d));
        hn::StoreU(hn::Exp(d, held), d, values + i);
    }
}

void take_logarithms(float* values, int n)
{
    const tag d;
    const int lanes = hn::Lanes(d);
    for (int i = 0; i < n; i += lanes) {
        hn::StoreU(hn::Log(d, hn::LoadU(d, values + i)), d, values + i);
    }
}

} // namespace gr::ppmeq::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::ppmeq::dsp
{

HWY_EXPORT(exponentiate);
HWY_EXPORT(take_logarithms);

void exponentiate(float* values, int n, float offset)
{
    HWY_DYNAMIC_DISPATCH(exponentiate)(values, n, offset);
}

void take_logarithms(float* values, int n)
{
    HWY_DYNAMIC_DISPATCH(take_logarithms)(values, n);
}

} // namespace gr::ppmeq::dsp
#endif
