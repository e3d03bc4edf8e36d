// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/core/checks.h"
#include "dsp/core/float_hygiene.h"
#include "dsp/dfe/ppm/block_dfe.h"

#include <gnuradio/ppmeq/internal/kernel_probes.h>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/dfe/ppm/kernel_probes.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::ppmeq::probes::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;

//! Twelve chains hide the latency of any processor's multipliers, and fit in 16 registers.
double multiply_add(int rounds, float* result)
{
    const hn::CappedTag<float, dsp::max_lanes> d;
    const auto x = hn::Set(d, *result);
    auto s0 = hn::Iota(d, 0), s1 = hn::Iota(d, 1), s2 = hn::Iota(d, 2), s3 = hn::Iota(d, 3);
    auto s4 = hn::Iota(d, 4), s5 = hn::Iota(d, 5), s6 = hn::Iota(d, 6), s7 = hn::Iota(d, 7);
    auto s8 = hn::Iota(d, 8), s9 = hn::Iota(d, 9), s10 = hn::Iota(d, 10), s11 = hn::Iota(d, 11);
    const auto step = [&x](auto&... sums) HWY_ATTR { ((sums = hn::MulAdd(sums, x, x)), ...); };
    for (int n = 0; n < rounds; ++n) {
        step(s0, s1, s2, s3, s4, s5, s6, s7, s8, s9, s10, s11);
    }
    auto total = s0;
    const auto add = [&total](auto... sums) HWY_ATTR { ((total = hn::Add(total, sums)), ...); };
    add(s1, s2, s3, s4, s5, s6, s7, s8, s9, s10, s11);
    *result = hn::GetLane(hn::SumOfLanes(d, total));
    return 12.0 * hn::Lanes(d) * rounds;
}

} // namespace gr::ppmeq::probes::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::ppmeq::probes
{

HWY_EXPORT(multiply_add);

double multiply_add(int rounds)
{
    float value = 0.5F; // it goes in and comes out, so that the compiler can skip nothing
    return HWY_DYNAMIC_DISPATCH(multiply_add)(std::max(rounds, 0), &value);
}

std::vector<uint8_t>
block_dfe_kernel(const dfe_taps& taps, const std::complex<float>* samples, size_t count, int passes)
{
    const size_t columns = dsp::check_range("columns", taps.bias.size(), 1, dsp::max_order);
    block_dfe_options options;
    options.order = taps.order;
    options.num_taps_forward = taps.forward.size() / columns;
    options.num_taps_feedback = taps.feedback.size() / columns;
    options.sps = taps.sps;
    options.delay = taps.delay;
    options.signal_set = taps.signal_set;
    dsp::block_dfe dfe(options, 2);
    dfe.set_taps(taps);
    dsp::dfe_kernel kernel = dfe.control().kernel();

    dsp::check_range("the number of samples", count, options.num_taps_forward, 1 << 24);
    std::vector<uint8_t> symbols((count - options.num_taps_forward) / dfe.samples_per_step() + 1);
    const auto* values = reinterpret_cast<const float*>(samples);
    const dsp::floats aligned(values, values + 2 * count); // as the block's own buffer is
    dsp::dfe_job job;
    job.window = aligned.data();
    job.hop = 2 * dfe.samples_per_step();
    job.count = symbols.size();
    job.symbols = symbols.data();
    const dsp::flush_denormals guard;
    for (int pass = 0; pass < passes; ++pass) {
        kernel.clear_history();
        kernel.run(job);
    }
    return symbols;
}

} // namespace gr::ppmeq::probes
#endif
