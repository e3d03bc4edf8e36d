// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/frame/detector.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/frame/detector_simd.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::ppmeq::dsp::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;

preamble_detector::cell measure_cell(const sample_store& samples, int64_t chip, float* previous)
{
    constexpr int period = format::period_chips;
    constexpr int half = period / 2;
    const hn::CappedTag<float, half> d;
    const int lanes = hn::Lanes(d);

    HWY_ALIGN float chips[2][period] = {};
    for (int rail = 0; rail < samples.rails(); ++rail) {
        auto total = hn::Zero(d);
        for (int i = 0; i < period; i += lanes) {
            auto value = hn::Zero(d);
            for (int phase = 0; phase < samples.sps(); ++phase) {
                value = hn::Add(value,
                                hn::LoadU(d, samples.at(chip) + samples.offset(phase, rail) + i));
            }
            hn::Store(value, d, chips[rail] + i);
            total = hn::Add(total, value);
        }
        const auto mean = hn::Mul(hn::SumOfLanes(d, total), hn::Set(d, 1.0F / period));
        for (int i = 0; i < period; i += lanes) {
            hn::Store(hn::Sub(hn::Load(d, chips[rail] + i), mean), d, chips[rail] + i);
        }
    }

    auto energy = hn::Zero(d), repeat_re = energy, repeat_im = energy;
    for (int i = 0; i < period; i += lanes) {
        const auto re = hn::Load(d, chips[0] + i), im = hn::Load(d, chips[1] + i);
        const auto old_re = hn::LoadU(d, previous + i),
                   old_im = hn::LoadU(d, previous + period + i);
        energy = hn::MulAdd(re, re, hn::MulAdd(im, im, energy));
        repeat_re = hn::MulAdd(re, old_re, hn::MulAdd(im, old_im, repeat_re));
        repeat_im = hn::MulAdd(im, old_re, hn::NegMulAdd(re, old_im, repeat_im));
        hn::StoreU(re, d, previous + i);
        hn::StoreU(im, d, previous + period + i);
    }
    auto tone_re = hn::Zero(d), tone_im = tone_re;
    for (int i = 0; i < half; i += lanes) {
        const auto re = hn::Load(d, chips[0] + half + i), im = hn::Load(d, chips[1] + half + i);
        const auto old_re = hn::Load(d, chips[0] + i), old_im = hn::Load(d, chips[1] + i);
        tone_re = hn::MulAdd(re, old_re, hn::MulAdd(im, old_im, tone_re));
        tone_im = hn::MulAdd(im, old_re, hn::NegMulAdd(re, old_im, tone_im));
    }
    return {hn::GetLane(hn::SumOfLanes(d, energy)),
            {hn::GetLane(hn::SumOfLanes(d, repeat_re)), hn::GetLane(hn::SumOfLanes(d, repeat_im))},
            {hn::GetLane(hn::SumOfLanes(d, tone_re)), hn::GetLane(hn::SumOfLanes(d, tone_im))}};
}

} // namespace gr::ppmeq::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::ppmeq::dsp
{

HWY_EXPORT(measure_cell);

preamble_detector::cell measure_cell(const sample_store& samples, int64_t chip, float* previous)
{
    return HWY_DYNAMIC_DISPATCH(measure_cell)(samples, chip, previous);
}

} // namespace gr::ppmeq::dsp
#endif
