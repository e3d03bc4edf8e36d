// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/sync/tuner.h"

#include "dsp/core/checks.h"
#include "dsp/core/float_hygiene.h"
#include "dsp/core/sinc_table.h"
#include "dsp/core/vector_ops.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/sync/tuner.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::ppmeq::dsp::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;

template <int rails>
HWY_INLINE void filter_rails(std::array<float*, 2> out,
                             int count,
                             const float* const* windows,
                             int stride,
                             const float* const* filters,
                             int taps)
{
    const hn::CappedTag<float, max_lanes> d;
    const int lanes = hn::Lanes(d);
    for (int n = 0; n < count; ++n) {
        auto i0 = hn::Zero(d), i1 = i0, q0 = i0, q1 = i0;
        const auto add = [&](int k, auto& i, auto& q) HWY_ATTR {
            const auto weights = hn::Load(d, filters[n] + k);
            i = hn::MulAdd(weights, hn::LoadU(d, windows[n] + k), i);
            if (rails == 2) {
                q = hn::MulAdd(weights, hn::LoadU(d, windows[n] + stride + k), q);
            }
        };
        int k = 0;
        for (; k + 2 * lanes <= taps; k += 2 * lanes) {
            add(k, i0, q0);
            add(k + lanes, i1, q1);
        }
        if (k < taps) {
            add(k, i0, q0);
        }
        out[0][n] = hn::GetLane(hn::SumOfLanes(d, hn::Add(i0, i1)));
        if (rails == 2) {
            out[1][n] = hn::GetLane(hn::SumOfLanes(d, hn::Add(q0, q1)));
        }
    }
}

//! Output n is the product of windows[n] and filters[n]. Q lies `stride` floats after I.
void filter_windows(std::array<float*, 2> out,
                    int rails,
                    int count,
                    const float* const* windows,
                    int stride,
                    const float* const* filters,
                    int taps)
{
    if (rails == 2) {
        filter_rails<2>(out, count, windows, stride, filters, taps);
    } else {
        filter_rails<1>(out, count, windows, stride, filters, taps);
    }
}

} // namespace gr::ppmeq::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::ppmeq::dsp
{
HWY_EXPORT(filter_windows);

namespace
{

constexpr double max_ratio = 1e5;
constexpr int span = 40; // the filter's length, in periods of its bandwidth
constexpr double kaiser_beta = 6.0;
constexpr int resolution = 1024;
// Added to every time, so that a ratio such as 1.2, which rounds down, still meets whole samples.
constexpr double nudge = 0x1p-20;

//! The fractional part, in units of 2^-64.
uint64_t fraction_of(double value)
{
    const double fraction = value - std::floor(value);
    return fraction < 1 ? static_cast<uint64_t>(std::ldexp(fraction, 64)) : 0;
}

//! The Kaiser window, at any scale, for x from -1 to 1: the series of the Bessel function I0.
double kaiser(double x)
{
    const double quarter_square = kaiser_beta * kaiser_beta * (1 - x * x) / 4;
    double total = 1;
    for (int k = 14; k > 0; --k) {
        total = 1 + total * quarter_square / (k * k);
    }
    return total;
}

double checked_step(const tuner_options& options)
{
    check_range("input_rate", options.input_rate, 1e-15, 1e15);
    check_range("output_rate", options.output_rate, 1e-15, 1e15);
    return check_range("input_rate / output_rate", options.input_rate / options.output_rate,
                       1 / max_ratio, max_ratio);
}

//! In cycles per sample.
double checked_carrier(const char* name, double carrier, double rate, int rails)
{
    if (rails == 1 && carrier != 0) {
        refuse(name, " must be 0 when input and output are both real, not ", carrier);
    }
    return check_range(name, carrier, -rate / 2, rate / 2) / rate;
}

//! The band about a carrier that real samples hold without its mirror image.
double real_band(const char* name, double carrier, double rate, double least)
{
    const double band = std::min(2 * std::abs(carrier), rate - 2 * std::abs(carrier));
    if (band < least) {
        refuse(name, " must be well between 0 and ", rate / 2, " for real samples, not ", carrier);
    }
    return band;
}

} // namespace

oscillator::oscillator(double frequency)
    : d_step(fraction_of(frequency)), d_i(period + max_lanes), d_q(period + max_lanes)
{
    phasors(d_i.data(), d_q.data(), 0, 2 * M_PI * frequency, period + max_lanes);
}

void oscillator::turn(float* i, float* q, int64_t first, int count) const
{
    for (int done = 0; d_step != 0 && done < count;) {
        const int offset = (first + done) % period;
        const int n = std::min(count - done, period - offset);
        const double cycles =
            std::ldexp(static_cast<double>(d_step * (first + done - offset)), -64);
        // mix() works on whole vectors, and so runs into the samples of the next period.
        std::array<float, max_lanes> next_i, next_q;
        std::copy_n(i + done + n, max_lanes, next_i.data());
        std::copy_n(q + done + n, max_lanes, next_q.data());
        mix(i + done, q + done, i + done, q + done, 0, &d_i[offset], &d_q[offset],
            std::complex<float>(std::polar(1.0, 2 * M_PI * cycles)), n);
        done += n;
        std::copy_n(next_i.data(), max_lanes, i + done);
        std::copy_n(next_q.data(), max_lanes, q + done);
    }
}

tuner::tuner(const tuner_options& options, int input_rails, int output_rails)
    : d_input_rails(input_rails),
      d_output_rails(output_rails),
      d_rails(std::max(input_rails, output_rails)),
      d_step(checked_step(options)),
      d_step_fraction(fraction_of(d_step)),
      d_down(-checked_carrier("input_carrier", options.input_carrier, options.input_rate, d_rails)),
      d_up(checked_carrier("output_carrier", options.output_carrier, options.output_rate, d_rails)),
      d_out_i(batch + max_lanes),
      d_out_q(batch + max_lanes)
{
    double band = std::min(options.input_rate, options.output_rate);
    const double least = options.input_rate / max_ratio;
    if (input_rails < d_rails) {
        band = std::min(
            band, real_band("input_carrier", options.input_carrier, options.input_rate, least));
    } else if (output_rails < d_rails) {
        band = std::min(
            band, real_band("output_carrier", options.output_carrier, options.output_rate, least));
    }
    const double bandwidth = band / options.input_rate;
    d_phases = std::ceil(resolution * bandwidth);
    if (options.hold) {
        d_taps = padded(2 * static_cast<int>(d_step) + 6);
        d_table = sinc_table(d_phases, d_taps, 0, [this](double t) {
            return std::max(0.0, std::min(t + 1, d_step) - std::max(t, 0.0));
        });
    } else {
        d_taps = padded(std::ceil(span / bandwidth));
        d_table = sinc_table(d_phases, d_taps, bandwidth,
                             [this](double t) { return kaiser(2 * t / d_taps); });
    }
    if (input_rails < d_rails) { // the mirror image held half of the amplitude
        std::for_each(d_table.begin(), d_table.end(), [](float& tap) { tap *= 2; });
    }
    d_capacity = 2 * d_taps + 2048;
    d_stride = d_capacity + d_taps / 2 + max_lanes;
    d_samples.resize(static_cast<size_t>(d_rails) * d_stride);
    clear();
}

void tuner::clear()
{
    std::fill(d_samples.begin(), d_samples.end(), 0.0F);
    d_first = -history();
    d_pushed = d_pulled = d_whole = 0;
    d_fraction = fraction_of(nudge);
}

int64_t tuner::output_at(int64_t input) const
{
    return std::max<int64_t>(0, std::ceil((static_cast<long double>(input) - nudge) / d_step));
}

int tuner::push(const float* samples, size_t count)
{
    if (d_pushed - d_first == d_capacity) {
        const int used = d_whole - history() - d_first;
        for (int r = 0; r < d_rails && used > 0; ++r) {
            std::copy(rail(r) + used, rail(r) + d_capacity, rail(r));
        }
        d_first += used;
    }
    const int end = d_pushed - d_first;
    const int n = std::min<size_t>(count, d_capacity - end);
    const flush_denormals fast;
    if (d_input_rails == 2) {
        deinterleave_sanitized(rail(0) + end, d_stride, samples, 2, n);
    } else {
        copy_sanitized(rail(0) + end, samples, n);
    }
    if (d_input_rails < d_rails) {
        std::fill_n(rail(1) + end, n, 0.0F);
    }
    if (d_rails == 2) {
        d_down.turn(rail(0) + end, rail(1) + end, d_pushed, n);
    }
    d_pushed += n;
    return n;
}

int tuner::filter_batch(int room, bool ending)
{
    std::array<const float*, batch> windows, filters;
    int count = 0;
    for (; count < std::min(room, batch) && ready(ending); ++count) {
        const uint64_t phase = ((d_fraction >> 32) * d_phases + (1U << 31)) >> 32;
        filters[count] = &d_table[phase * d_taps];
        windows[count] = rail(0) + (d_whole - history() - d_first);
        d_fraction += d_step_fraction;
        d_whole += static_cast<int64_t>(d_step) + (d_fraction < d_step_fraction ? 1 : 0);
    }
    HWY_DYNAMIC_DISPATCH(filter_windows)
    ({d_out_i.data(), d_out_q.data()}, d_rails, count, windows.data(), d_stride, filters.data(),
     d_taps);
    return count;
}

int tuner::pull(float* out, int room, bool ending)
{
    const flush_denormals fast;
    for (int r = 0; r < d_rails && ending; ++r) {
        std::fill_n(rail(r) + (d_pushed - d_first), d_taps / 2, 0.0F);
    }
    int done = 0;
    while (done < room && ready(ending)) {
        const int count = filter_batch(room - done, ending);
        d_up.turn(d_out_i.data(), d_out_q.data(), d_pulled, count);
        if (d_output_rails == 2) {
            for (int n = 0; n < count; ++n) {
                out[2 * (done + n)] = d_out_i[n];
                out[2 * (done + n) + 1] = d_out_q[n];
            }
        } else {
            std::copy_n(d_out_i.data(), count, out + done);
        }
        d_pulled += count;
        done += count;
    }
    return done;
}

} // namespace gr::ppmeq::dsp
#endif
