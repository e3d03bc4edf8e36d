// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fec/serial_decoder.h"
#include "dsp/frame/format.h"

#include <memory>
#include <tuple>

namespace gr::ppmeq::dsp
{

/*!
 * Turns the soft values of a version 2 payload into its bytes.
 *
 * For a signal set, the soft values are `order` log-likelihoods per symbol. For a constellation,
 * they are ln(P(1) / P(0)) of each bit of each symbol's number, MSB first. Zeros mean an erasure.
 *
 * It iterates until the CRC holds, or until it makes no more progress. The CRC is asked only when
 * the decoder expects few errors, and at most `most_checks` times per frame, so fewer than 1 in
 * 10^8 frames that cannot be decoded pass for good.
 */
class payload_decoder
{
public:
    static constexpr int most_checks = 40;
    //! Even at the threshold, few frames need more.
    static constexpr int useful_iterations = 30;

    //! Starts a frame. This is cheap if it has the sizes of the last one.
    void start(int length, const payload_format& set, format::code_rate fec);
    //! How many soft values the frame has.
    int soft_size() const { return d_decoder->soft_size(); }

    //! Gives `payload` its bytes, right or wrong, and says whether the CRC holds.
    bool decode(const float* soft, int max_iterations, std::vector<uint8_t>& payload);
    //! The same with better soft values, starting from what the last attempt learned.
    bool resume(const float* soft, int max_iterations, std::vector<uint8_t>& payload);

    //! How many the last attempt took.
    int iterations() const { return d_iterations; }
    //! The share of the payload's bits that the last attempt expects to be wrong.
    float error_rate() const { return d_error_rate; }
    //! After an attempt: in place of each soft value, the probability of that symbol, or of a 1.
    void posteriors(float* probabilities) { d_decoder->posteriors(probabilities); }

private:
    std::tuple<int, int, bool, format::code_rate> d_sizes;
    std::unique_ptr<serial_decoder> d_decoder;
    int d_length = 0;
    int d_checks = 0;
    int d_iterations = 0;
    float d_error_rate = 0;
};

} // namespace gr::ppmeq::dsp
