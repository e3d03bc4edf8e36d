// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/core/aligned.h"

#include <cstdint>
#include <limits>

namespace gr::ppmeq::dsp
{

/*!
 * The latest samples of a stream, split into planes: one chip-rate array for each sample of a chip
 * and each rail (I or Q). Filters then run along chips, with no shuffles, whatever `sps` is.
 *
 * Chips are numbered from the start of the stream, and those before it are zero.
 */
class sample_store
{
public:
    static constexpr int max_sps = 16;

    //! A reader may be `history` chips behind end() when more is pushed.
    sample_store(int sps, int rails, int history = most_at_once);

    int sps() const { return d_sps; }
    int rails() const { return d_rails; }
    //! One past the last whole chip.
    int64_t end() const { return d_end; }

    //! Plane 0 at this chip. Reading a few vectors past end() is safe, and gives stale values.
    const float* at(int64_t chip) const { return &d_planes[chip - d_first]; }
    //! The distance in floats from plane 0 to another.
    int offset(int phase, int rail) const { return (phase * d_rails + rail) * d_stride; }

    //! From this chip on, how far each was spoilt: 1 less the mean weight of its samples.
    const float* damage(int64_t chip) const { return at(chip) + offset(d_sps, 0); }

    //! Takes some of `count` samples, at least one, and returns how many. `weights` may be null.
    size_t push(const float* samples, size_t count, const float* weights = nullptr);
    //! Keeps the chips from this one on too, until the next call. The store grows to hold them.
    void keep_from(int64_t chip) { d_kept = chip; }
    //! Continues the stream for `chips` chips at its recent mean level.
    void coast(int chips);
    void clear();

    //! The most chips that push() takes, or coast() is given.
    static constexpr int most_at_once = 2048;

private:
    int planes() const { return d_sps * d_rails + 1; }
    void make_room(int chips);

    int d_sps;
    int d_rails;
    int d_history;
    int d_capacity;
    int d_stride;
    floats d_planes;
    std::vector<float> d_partial; //!< the floats of a chip that is not yet whole
    float d_partial_damage = 0;
    int64_t d_kept = std::numeric_limits<int64_t>::max();
    int64_t d_first = 0;
    int64_t d_end = 0;
};

} // namespace gr::ppmeq::dsp
