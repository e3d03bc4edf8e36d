// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/ofdm/symbol_transform.h"

#include "dsp/core/checks.h"
#include "dsp/core/float_hygiene.h"
#include "dsp/core/vector_ops.h"

#include <fftw3.h>
#include <gnuradio/fft/fft.h>
#include <volk/volk.h>

#include <algorithm>
#include <mutex>

namespace gr::ppmeq::dsp
{
namespace
{

int check_symbol_len(int fft_len, int vector_size)
{
    constexpr int most = symbol_transform::max_symbol_len;
    const int64_t vectors = check_range("fft_len", fft_len, 1, most);
    const int64_t values = vectors * check_range("vector_size", vector_size, 1, most);
    return static_cast<int>(check_range("fft_len times vector_size", values, 1, most));
}

fftwf_complex* as_fftw(floats& values)
{
    return reinterpret_cast<fftwf_complex*>(values.data());
}

} // namespace

symbol_transform::symbol_transform(
    int fft_len, int vector_size, int cp_len, direction way, stages job)
    : d_symbol_len(check_symbol_len(fft_len, vector_size)),
      d_scale(static_cast<float>(1 / std::sqrt(fft_len)))
{
    const bool transmit = way == direction::transmit;
    (transmit ? d_added : d_dropped) = check_range("cp_len", cp_len, 0, d_symbol_len);
    if (job == stages::prefix_only) {
        return;
    }
    d_before.resize(2 * static_cast<size_t>(d_symbol_len));
    d_after.resize(d_before.size());

    // GNU Radio must be the first to start FFTW. Otherwise its planner lacks the threaded solvers,
    // rejects the user's wisdom file with an error, and writes one that other programs reject.
    static std::once_flag started;
    std::call_once(started, [] { const gr::fft::fft_complex_fwd first(1); });

    // FFTW's planner is not thread-safe, and GNU Radio's blocks use it too.
    const std::scoped_lock guard(gr::fft::planner::mutex());
    d_plan.reset(fftwf_plan_many_dft(1, &fft_len, vector_size, as_fftw(d_before), nullptr,
                                     vector_size, 1, as_fftw(d_after), nullptr, vector_size, 1,
                                     transmit ? FFTW_BACKWARD : FFTW_FORWARD,
                                     FFTW_ESTIMATE | FFTW_DESTROY_INPUT));
    if (!d_plan) {
        throw std::runtime_error("FFTW has no plan for this fft_len and vector_size");
    }
}

void symbol_transform::plan_deleter::operator()(fftwf_plan_s* plan) const
{
    const std::scoped_lock guard(gr::fft::planner::mutex());
    fftwf_destroy_plan(plan);
}

int symbol_transform::output_position(int input_position) const
{
    return input_position <= d_dropped ? 0 : input_position - d_dropped + d_added;
}

void symbol_transform::run(const sample* in, size_t symbols, sample* out)
{
    const flush_denormals flush;
    for (size_t s = 0; s < symbols; ++s, in += input_len(), out += output_len()) {
        if (d_plan) {
            // Always in the plan's own arrays: a plan for another alignment would round otherwise.
            copy_sanitized(d_before.data(), reinterpret_cast<const float*>(in + d_dropped),
                           d_before.size());
            fftwf_execute(d_plan.get());
            volk_32f_s32f_multiply_32f(reinterpret_cast<float*>(out + d_added), d_after.data(),
                                       d_scale, d_after.size());
        } else {
            std::copy_n(in + d_dropped, d_symbol_len, out + d_added);
        }
        std::copy_n(out + d_symbol_len, d_added, out);
    }
}

} // namespace gr::ppmeq::dsp
