// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/frame/payload_decoder.h"

#include "dsp/core/checks.h"

namespace gr::ppmeq::dsp
{
namespace
{

// With more wrong bits expected than this, the chance that there is none is not worth a check.
constexpr float most_expected_errors = 8;
// It gives up after so many iterations that did not lower the error rate by this factor.
constexpr int patience = 4;
constexpr float progress = 0.98F;

} // namespace

void payload_decoder::start(int length, const payload_format& set, format::code_rate fec)
{
    const int bits = bits_per_symbol(set.order);
    const bool bitwise = set.number == format::coded_number;
    if (const std::tuple sizes{length, bits, bitwise, fec}; !d_decoder || sizes != d_sizes) {
        d_decoder.emplace(format::payload_code(length, set, fec), bitwise);
        d_sizes = sizes;
    }
    d_length = length;
    d_checks = 0;
    d_iterations = 0;
    d_decoder->reset();
}

bool payload_decoder::decode(const float* soft, int max_iterations, std::vector<uint8_t>& payload)
{
    d_decoder->reset();
    return resume(soft, max_iterations, payload);
}

bool payload_decoder::resume(const float* soft, int max_iterations, std::vector<uint8_t>& payload)
{
    d_decoder->receive(soft);
    const float bits = 16.0F * (d_length + format::crc_bytes);
    float to_beat = 1;
    int stalled = 0;
    for (d_iterations = 1;; ++d_iterations) {
        d_error_rate = d_decoder->iterate();
        if (d_error_rate < to_beat) {
            to_beat = progress * d_error_rate;
            stalled = 0;
        }
        const bool last = d_iterations >= max_iterations || stalled++ == patience;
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
