// SPDX-License-Identifier: GPL-3.0-or-later
// Highway compiles this once for each instruction set, so the guard is one that it toggles.
#if defined(PPMEQ_TRANSPOSE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef PPMEQ_TRANSPOSE_INL_H
#undef PPMEQ_TRANSPOSE_INL_H
#else
#define PPMEQ_TRANSPOSE_INL_H
#endif

#include <hwy/highway.h>

#if HWY_TARGET <= HWY_AVX2
HWY_BEFORE_NAMESPACE();
namespace gr::ppmeq::dsp::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;

//! The first four floats of every fourth row.
template <class D>
HWY_INLINE hn::Vec<D> load_blocks(D d, const float* rows, ptrdiff_t stride)
{
    if constexpr (hn::MaxLanes(D()) == 4) {
        return hn::LoadU(d, rows);
    } else {
        const hn::Half<D> half;
        return hn::Combine(d, load_blocks(half, rows + hn::MaxLanes(half) * stride, stride),
                           load_blocks(half, rows, stride));
    }
}

//! Transposes each block of four lanes across the four vectors, and stores these as rows of `out`.
template <class D, class V>
HWY_INLINE void store_transposed(D d, V r0, V r1, V r2, V r3, float* out, ptrdiff_t pitch)
{
    const hn::Repartition<double, D> pairs;
    const auto a = hn::BitCast(pairs, hn::InterleaveLower(d, r0, r1));
    const auto b = hn::BitCast(pairs, hn::InterleaveLower(d, r2, r3));
    const auto c = hn::BitCast(pairs, hn::InterleaveUpper(d, r0, r1));
    const auto e = hn::BitCast(pairs, hn::InterleaveUpper(d, r2, r3));
    hn::StoreU(hn::BitCast(d, hn::InterleaveLower(pairs, a, b)), d, out);
    hn::StoreU(hn::BitCast(d, hn::InterleaveUpper(pairs, a, b)), d, out + pitch);
    hn::StoreU(hn::BitCast(d, hn::InterleaveLower(pairs, c, e)), d, out + 2 * pitch);
    hn::StoreU(hn::BitCast(d, hn::InterleaveUpper(pairs, c, e)), d, out + 3 * pitch);
}

//! Writes the first four columns of a vector of rows as four rows of `out`.
template <class D>
HWY_INLINE void transpose(D d, const float* rows, ptrdiff_t stride, float* out, ptrdiff_t pitch)
{
    store_transposed(d, load_blocks(d, rows, stride), load_blocks(d, rows + stride, stride),
                     load_blocks(d, rows + 2 * stride, stride),
                     load_blocks(d, rows + 3 * stride, stride), out, pitch);
}

//! The same for as many columns as there are lanes, with far fewer loads. Inlined in a loop, it
//! would have the compiler keep an address for every row.
template <class D>
HWY_NOINLINE void
transpose_square(D d, const float* rows, ptrdiff_t stride, float* out, ptrdiff_t pitch)
{
    constexpr int blocks = hn::MaxLanes(D()) / 4;
    hn::Vec<D> parts[blocks][4]; // as load_blocks() would give them, for each four columns
    for (int r = 0; r < 4; ++r, rows += stride) {
        const auto a = hn::LoadU(d, rows), b = hn::LoadU(d, rows + 4 * stride);
        if constexpr (blocks == 2) {
            parts[0][r] = hn::ConcatLowerLower(d, b, a);
            parts[1][r] = hn::ConcatUpperUpper(d, b, a);
        } else {
            const auto c = hn::LoadU(d, rows + 8 * stride), e = hn::LoadU(d, rows + 12 * stride);
            const hn::Vec<D> even[] = {hn::ConcatLowerLower(d, c, a),
                                       hn::ConcatUpperUpper(d, c, a)};
            const hn::Vec<D> odd[] = {hn::ConcatLowerLower(d, e, b), hn::ConcatUpperUpper(d, e, b)};
            for (int h = 0; h < 2; ++h) {
                parts[2 * h][r] = hn::OddEvenBlocks(hn::SwapAdjacentBlocks(odd[h]), even[h]);
                parts[2 * h + 1][r] = hn::OddEvenBlocks(odd[h], hn::SwapAdjacentBlocks(even[h]));
            }
        }
    }
    for (const auto& part : parts) {
        store_transposed(d, part[0], part[1], part[2], part[3], out, pitch);
        out += 4 * pitch;
    }
}

} // namespace gr::ppmeq::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif

#endif
