// SPDX-License-Identifier: GPL-3.0-or-later
// Keeps NaN, Inf and denormals out of the kernels.
#pragma once

#include <cmath>
#include <cstdint>

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

namespace gr::ppmeq::dsp
{

//! Sums of squares of samples up to this size stay finite in float.
constexpr float max_sample = 1e12F;

//! The sample, or zero in place of NaN, Inf and absurd values.
inline float sanitized(float sample)
{
    return std::fabs(sample) <= max_sample ? sample : 0.0F;
}

//! Treats denormals as zero in this thread while it lives. Only x86 is slow on them.
class flush_denormals
{
public:
#ifdef __SSE2__
    flush_denormals() { _mm_setcsr(d_saved | flush_to_zero | denormals_are_zero); }
    ~flush_denormals() { _mm_setcsr(d_saved); }
#else
    flush_denormals() {}
#endif
    flush_denormals(const flush_denormals&) = delete;
    flush_denormals& operator=(const flush_denormals&) = delete;

#ifdef __SSE2__
private:
    static constexpr unsigned flush_to_zero = 0x8000;
    static constexpr unsigned denormals_are_zero = 0x0040;
    unsigned d_saved = _mm_getcsr();
#endif
};

} // namespace gr::ppmeq::dsp
