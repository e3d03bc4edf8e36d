// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/dfe/scalar/bank.h"
#include "dsp/dfe/stream_dfe.h"

namespace gr::ppmeq::dsp::scalar
{

//! The scalar (chip-rate) DFE. A step is one symbol, with order() soft outputs.
class scalar_dfe final : public stream_dfe
{
public:
    //! `rails` is 1 for real samples and 2 for interleaved I and Q.
    scalar_dfe(const scalar_dfe_options& options, int rails);

    bank& control() { return d_bank; }
    int order() const { return d_order; }
    void set_taps(const scalar_dfe_taps& taps) { d_bank.set_taps(taps); }
    scalar_dfe_taps taps() const { return d_bank.taps(); }

    //! Stops early where the bank switches to another branch.
    int run(int steps, uint8_t* symbols, float* metrics) override;
    void restart() override;

private:
    scalar_dfe(const scalar_dfe_options& options, const kernel& arithmetic);

    int d_order;
    int d_span; //!< the samples that one symbol's outputs depend on
    bank d_bank;
};

} // namespace gr::ppmeq::dsp::scalar
