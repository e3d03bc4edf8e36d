// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/front_end/block_buffer.h"
#include "dsp/front_end/interference_log.h"

#include <array>

namespace gr::ppmeq::dsp
{

/*!
 * Replaces impulses by the local median.
 *
 * PPM is itself a train of impulses, so a sample is not judged against the mean power. The peak of
 * a block is an impulse if it lacks company: fewer than four other blocks come within 7 dB of it.
 * A signal in progress finds them in the last 1536 chips, and the start of a frame finds them in
 * the next four blocks. A sparse signal with no preamble, such as a bare stream of 256-PPM, finds
 * them in the next 1280 chips. The blanker looks, and waits, only as far as it has to.
 */
class blanker
{
public:
    //! After the excisor, only the blocks that it changed need another look.
    enum class input { raw, filtered };

    blanker(const front_end_sizes& sizes, input kind);

    //! Works on the blocks before `available`, and returns how many are done.
    int64_t run(block_buffer& buffer, int64_t available, interference_log& log);
    void clear();
    int max_latency() const { return d_far * d_sizes.block; }

private:
    static constexpr int company = 4;
    static constexpr size_t remembered = 128;

    //! False if it has to wait for more blocks.
    bool examine(block_buffer& buffer, int64_t available, interference_log& log);
    int company_before(float level) const;
    //! How many blocks ahead a signal with this block's peak would have company; 0 if it is one.
    int horizon(const block_buffer& buffer, std::complex<float> centre) const;
    float usual_peak(const block_buffer& buffer, int64_t last) const;
    std::complex<float> median(const block_buffer& buffer);

    front_end_sizes d_sizes;
    input d_kind;
    int d_past; //!< in blocks
    int d_far;  //!< in blocks
    std::array<float, remembered> d_peaks{};
    std::vector<float> d_sorted;
    int64_t d_next = 0;
    int64_t d_waits_for = 0;
};

} // namespace gr::ppmeq::dsp
