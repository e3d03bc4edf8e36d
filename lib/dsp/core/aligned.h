// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <new>
#include <vector>

namespace gr::ppmeq::dsp
{

//! No kernel uses a vector of more floats than this.
constexpr int max_lanes = 16;

//! `count` rounded up to whole vectors.
constexpr int padded(int count)
{
    return (count + max_lanes - 1) / max_lanes * max_lanes;
}

constexpr int ceil_div(int numerator, int denominator)
{
    return (numerator + denominator - 1) / denominator;
}

template <class T>
struct vector_aligned_allocator {
    using value_type = T;
    static constexpr std::align_val_t alignment{max_lanes * sizeof(float)};

    vector_aligned_allocator() = default;
    template <class U>
    explicit vector_aligned_allocator(const vector_aligned_allocator<U>& /*other*/)
    {
    }
    T* allocate(size_t n) { return static_cast<T*>(::operator new(n * sizeof(T), alignment)); }
    void deallocate(T* p, size_t /*n*/) { ::operator delete(p, alignment); }
    bool operator==(const vector_aligned_allocator& /*other*/) const { return true; }
    bool operator!=(const vector_aligned_allocator& /*other*/) const { return false; }
};

using floats = std::vector<float, vector_aligned_allocator<float>>;

} // namespace gr::ppmeq::dsp
