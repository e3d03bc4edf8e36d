// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/precoding/matrix_fir.h"

#include "dsp/core/value_checks.h"
#include "dsp/core/vector_ops.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/precoding/matrix_fir.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::ppmeq::dsp::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;

/*!
 * out[g * width + i] = sum over j < window of band[j][i] in[g * hop + j], for g < groups rounded
 * up to four. It may write max_lanes floats more.
 */
void multiply_band(
    const float* band, int window, int width, const float* in, int hop, int groups, float* out)
{
    const hn::CappedTag<float, max_lanes> d;
    const int lanes = hn::Lanes(d), stride = padded(width);
    for (int g = 0; g < groups; g += 4, in += 4 * hop, out += 4 * width) {
        // The last vector of a group spills into the next group, so it goes first.
        for (int i = (width - 1) / lanes * lanes; i >= 0; i -= lanes) {
            auto s0 = hn::Zero(d), s1 = s0, s2 = s0, s3 = s0;
            for (int j = 0; j < window; ++j) {
                const auto weights = hn::Load(d, band + j * stride + i);
                s0 = hn::MulAdd(weights, hn::Set(d, in[j]), s0);
                s1 = hn::MulAdd(weights, hn::Set(d, in[j + hop]), s1);
                s2 = hn::MulAdd(weights, hn::Set(d, in[j + 2 * hop]), s2);
                s3 = hn::MulAdd(weights, hn::Set(d, in[j + 3 * hop]), s3);
            }
            hn::StoreU(s0, d, out + i);
            hn::StoreU(s1, d, out + i + width);
            hn::StoreU(s2, d, out + i + 2 * width);
            hn::StoreU(s3, d, out + i + 3 * width);
        }
    }
}

} // namespace gr::ppmeq::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::ppmeq::dsp
{

HWY_EXPORT(multiply_band);

namespace
{

constexpr int batch_floats = 2048; // input and output stay in the first-level cache

} // namespace

matrix_fir::matrix_fir(const polynomial_matrix& code, int rails)
    : d_code(check_code(code, rails)),
      d_rails(rails),
      d_in_width(code.columns * rails),
      d_out_width(code.rows * rails),
      d_group(std::max(1, max_lanes / d_out_width)),
      d_batch(4 * d_group *
              ceil_div(batch_floats, 4 * d_group * std::max(d_in_width, d_out_width))),
      d_input(d_batch * d_in_width),
      d_output(d_batch * d_out_width + max_lanes)
{
    set_code(code);
}

void matrix_fir::set_code(const polynomial_matrix& code)
{
    check_new_code(code, d_code, d_rails);
    d_code = code;
    const int order = code.order(), stride = padded(d_group * d_out_width);
    if (const int more = order * d_in_width - d_past; more > 0) {
        d_input.insert(d_input.begin(), more, 0.0F);
        d_past += more;
    }
    d_band.assign(size_t{1} * (order + d_group) * d_in_width * stride, 0.0F);
    for (int block = 0; block < d_group; ++block) {
        for (int lag = 0; lag <= order; ++lag) {
            float* corner =
                &d_band[(order + block - lag) * d_in_width * stride + block * d_out_width];
            for (int entry = 0; entry < code.rows * code.columns; ++entry) {
                const int row = entry / code.columns, column = entry % code.columns;
                const std::complex<float> value = code.at(lag, row, column);
                float* cell = corner + (column * stride + row) * d_rails;
                cell[0] = value.real();
                if (d_rails == 2) {
                    cell[1] = value.imag();
                    cell[stride] = -value.imag();
                    cell[stride + 1] = value.real();
                }
            }
        }
    }
}

void matrix_fir::filter(const float* in, size_t blocks, float* out)
{
    const flush_denormals guard;
    const int reach = d_code.order() * d_in_width, hop = d_group * d_in_width;
    float* const fresh = d_input.data() + d_past;
    while (blocks > 0) {
        const int count = std::min<size_t>(blocks, d_batch);
        copy_sanitized(fresh, in, count * d_in_width);
        HWY_DYNAMIC_DISPATCH(multiply_band)
        (d_band.data(), reach + hop, d_group * d_out_width, fresh - reach, hop,
         ceil_div(count, d_group), d_output.data());
        out = std::copy_n(d_output.data(), count * d_out_width, out);
        std::copy_n(d_input.data() + count * d_in_width, d_past, d_input.data());
        in += count * d_in_width;
        blocks -= count;
    }
}

void matrix_fir::reset()
{
    std::fill(d_input.begin(), d_input.end(), 0.0F);
}

} // namespace gr::ppmeq::dsp
#endif
