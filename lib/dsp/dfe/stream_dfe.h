// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/core/sample_window.h"

namespace gr::ppmeq::dsp
{

/*!
 * A decision-feedback equalizer (DFE) on a stream: push() samples, then run() the steps that are
 * ready(). At the end of the stream call finish(), run the remaining steps, and call restart().
 */
class stream_dfe : public sample_window
{
public:
    virtual ~stream_dfe() = default;

    int symbols_per_step() const { return d_symbols_per_step; }

    //! Decides up to `steps` ready steps, and returns how many. `soft` may be null.
    virtual int run(int steps, uint8_t* symbols, float* soft) = 0;
    //! Starts a new stream with the present taps.
    virtual void restart() = 0;

    /*!
     * Equalizes the next `count` samples, and appends to `symbols` and, unless it is null, to
     * `soft`. With `end`, it finishes the stream and restarts.
     */
    template <class Soft>
    void equalize(const float* samples,
                  size_t count,
                  bool end,
                  std::vector<uint8_t>& symbols,
                  std::vector<Soft>* soft)
    {
        for (size_t done = 0; done < count; drain(symbols, soft)) {
            done += push(samples + done * rails(), count - done);
        }
        if (end) {
            finish();
            drain(symbols, soft);
            restart();
        }
    }

protected:
    //! Each step gives `symbols` decisions with `soft_floats` floats of soft output per decision.
    stream_dfe(const shape& sizes, int symbols, int soft_floats)
        : sample_window(sizes),
          d_symbols_per_step(symbols),
          d_soft_bytes(soft_floats * sizeof(float))
    {
    }

private:
    template <class Soft>
    void drain(std::vector<uint8_t>& symbols, std::vector<Soft>* soft)
    {
        const size_t steps = ready(), per_step = d_symbols_per_step * d_soft_bytes / sizeof(Soft);
        symbols.resize(symbols.size() + steps * d_symbols_per_step);
        if (soft != nullptr) {
            soft->resize(soft->size() + steps * per_step);
        }
        for (size_t left = steps; left > 0;) {
            Soft* values = soft != nullptr ? &(*soft)[soft->size() - left * per_step] : nullptr;
            left -= run(left, &symbols[symbols.size() - left * d_symbols_per_step],
                        reinterpret_cast<float*>(values));
        }
    }

    int d_symbols_per_step;
    size_t d_soft_bytes; //!< per symbol
};

} // namespace gr::ppmeq::dsp
