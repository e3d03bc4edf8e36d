// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/core/aligned.h"
#include "dsp/front_end/kernels.h"
#include "dsp/front_end/sizes.h"

#include <complex>
#include <cstdint>

namespace gr::ppmeq::dsp
{

/*!
 * The samples on which the stages of a front end work in place, with a weight for each sample and
 * the level of each block. Samples and blocks are numbered from the start of the stream. There is
 * room for one window before the oldest sample in use, and for two after the end of the stream.
 */
class block_buffer
{
public:
    using level = block_level;

    //! `held` is the most samples that the stages keep back.
    block_buffer(const front_end_sizes& sizes, int held);

    //! Takes as many samples as fit, and returns how many. Those from `oldest` on are in use.
    size_t push(const float* samples, size_t count, int64_t oldest);
    //! Ends the stream, and fills its last block.
    void finish();
    void clear();

    bool finished() const { return d_finished; }
    int64_t end() const { return d_end; }
    //! How many blocks are whole.
    int64_t blocks() const { return d_blocks; }

    float* at(int64_t sample) { return &d_samples[(sample - d_first) * d_rails]; }
    const float* at(int64_t sample) const { return &d_samples[(sample - d_first) * d_rails]; }
    std::complex<float> get(int64_t sample) const
    {
        const float* value = at(sample);
        return {value[0], d_rails == 2 ? value[1] : 0};
    }
    void set(int64_t sample, std::complex<float> value)
    {
        at(sample)[d_rails - 1] = value.imag();
        at(sample)[0] = value.real();
    }

    level& level_of(int64_t block) { return d_levels[block - d_first_block]; }
    const level& level_of(int64_t block) const { return d_levels[block - d_first_block]; }
    //! Brings the levels of blocks [first, last) up to date.
    void measure(int64_t first, int64_t last);

    const float* weights(int64_t sample) const { return &d_weights[sample - d_first]; }
    //! Multiplies the weights of `count` samples by `factor`.
    void spoil(int64_t first, int count, float factor);
    bool spoilt_from(int64_t sample) const { return sample < d_spoilt_to; }

private:
    void discard_before(int64_t block);

    int d_rails;
    int d_block;
    int d_window;
    int d_capacity; //!< in samples, without the room after the end
    floats d_samples;
    floats d_weights;
    std::vector<level> d_levels;
    int64_t d_first = 0; //!< the sample at the head of the arrays
    int64_t d_first_block = 0;
    int64_t d_end = 0;
    int64_t d_blocks = 0;
    int64_t d_spoilt_to = 0;
    bool d_finished = false;
};

} // namespace gr::ppmeq::dsp
