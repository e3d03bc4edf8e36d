// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/frame/payload_decoder.h"

#include "dsp/core/checks.h"

#include <algorithm>
#include <utility>

namespace gr::ppmeq::dsp
{
namespace
{

// With more wrong bits expected than this, the chance that there is none is not worth a check.
constexpr float most_expected_errors = 24;
// It gives up after so many iterations that did not lower the error rate by 1%.
constexpr int patience = 8;
// A frame that can be decoded gains over 10% in its second iteration, unless much of it is erased.
constexpr float least_first_gain = 0.02F;
constexpr float hopeless_rate = 0.1F;

} // namespace

void payload_decoder::start(int length, const payload_format& set, format::code_rate fec)
{
    const int bits = bits_per_symbol(set.order);
    const bool bitwise = set.number == format::coded_number;
    if (const std::tuple sizes{length, bits, bitwise, fec}; !d_decoder || sizes != d_sizes) {
        d_decoder =
            std::make_unique<serial_decoder>(format::payload_code(length, set, fec), bitwise);
        d_sizes = sizes;
    }
    d_length = length;
    d_checks = 0;
    d_iterations = 0;
}

bool payload_decoder::decode(const float* soft, int max_iterations, std::vector<uint8_t>& payload)
{
    d_iterations = 0;
    return resume(soft, max_iterations, payload);
}

bool payload_decoder::resume(const float* soft, int max_iterations, std::vector<uint8_t>& payload)
{
    const bool fresh = d_iterations == 0;
    if (fresh) {
        d_decoder->reset();
    }
    d_decoder->receive(soft);
    const float bits = 16.0F * (d_length + format::crc_bytes);
    float to_beat = 1;
    int stalled = 0;
    for (d_iterations = 1;; ++d_iterations) {
        const float before = std::exchange(d_error_rate, d_decoder->iterate());
        if (d_error_rate < to_beat) {
            to_beat = 0.99F * d_error_rate;
            stalled = 0;
        }
        const bool hopeless =
            fresh && d_iterations == 2 &&
            d_error_rate > std::max(hopeless_rate, (1 - least_first_gain) * before);
        const bool last = hopeless || d_iterations >= max_iterations || stalled++ == patience;
        const bool check = d_error_rate * bits < most_expected_errors && d_checks < most_checks;
        if (check || last) {
            d_checks += check ? 1 : 0;
            d_decoder->decide(payload);
            const bool good = format::unwrap_payload(payload, d_length) && check;
            if (good || last) {
                return good;
            }
        }
    }
}

} // namespace gr::ppmeq::dsp
