// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/alphabet/signal_table.h"
#include "dsp/dfe/ppm/adaptive_dfe.h"
#include "dsp/dfe/stream_dfe.h"

namespace gr::ppmeq::dsp
{

//! The block DFE for PPM and other signal sets. A step is one symbol, with order() soft outputs.
class block_dfe final : public stream_dfe
{
public:
    //! `rails` is 1 for real samples and 2 for interleaved I and Q. It starts as a plain slicer.
    block_dfe(const block_dfe_options& options, int rails);

    adaptive_dfe& control() { return d_dfe; }
    int order() const { return d_signals.order(); }
    //! The number of columns of the tap matrices.
    int columns() const { return d_signals.columns(); }

    void set_taps(const dfe_taps& taps);
    dfe_taps taps() const;
    std::complex<float> forward_tap(int k, int column) const;

    int run(int steps, uint8_t* symbols, float* metrics) override;
    //! Also writes the dfe_state of each symbol, unless `states` is null.
    int run(int steps, uint8_t* symbols, float* metrics, uint16_t* states);
    void restart() override;

private:
    block_dfe(const block_dfe_options& options, signal_table signals, int rails);
    dfe_weights slicer_weights() const;

    signal_table d_signals;
    int d_sps;
    int d_forward;
    adaptive_dfe d_dfe;
};

} // namespace gr::ppmeq::dsp
