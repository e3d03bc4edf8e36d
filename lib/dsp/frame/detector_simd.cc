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
    constexpr int comb_lag = 5; // chips: enough to pass what a low-pass channel leaves
    // Coprime with the period, so that no channel can make the preamble repeat at this lag too.
    constexpr int tone_lag = 13;
    constexpr int half = period / 2;
    const hn::CappedTag<float, half> d;
    const int lanes = hn::Lanes(d);

    HWY_ALIGN float chips[2][period] = {};
    for (int rail = 0; rail < samples.rails(); ++rail) {
        for (int i = 0; i < period; i += lanes) {
            auto value = hn::Zero(d);
            for (int phase = 0; phase < samples.sps(); ++phase) {
                const float* now = samples.at(chip) + samples.offset(phase, rail) + i;
                value = hn::Add(value, hn::Sub(hn::LoadU(d, now), hn::LoadU(d, now - comb_lag)));
            }
            hn::Store(value, d, chips[rail] + i);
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
        const auto re = hn::LoadU(d, chips[0] + tone_lag + i);
        const auto im = hn::LoadU(d, chips[1] + tone_lag + i);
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
