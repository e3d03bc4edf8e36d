// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/trellis/mlse.h"
#include "dsp/trellis/siso.h"

#include <gnuradio/ppmeq/bcjr_types.h>

#include <memory>

namespace gr::ppmeq::dsp
{

//! The soft-in soft-out module on the trellis that a link's sequence detector uses.
class link_siso
{
public:
    //! `rails` is 1 for real samples and 2 for interleaved I and Q.
    link_siso(const known_link& link, int rails, std::optional<int> overlap);

    const trellis& graph() const { return d_detector->graph(); }
    siso& module() { return d_module; }
    const siso& module() const { return d_module; }
    //! The number of bits per symbol of the trellis.
    int bits() const { return d_module.graph().bits; }
    int width() const { return d_module.graph().width; }
    //! The length, in floats, of the echo that follows the last symbol of a stream.
    int tail() const { return d_detector->tail(); }

    void set_channel(const std::vector<std::complex<float>>& channel);
    void set_noise_variance(double noise_variance);

private:
    void tabulate();

    int d_rails;
    std::unique_ptr<mlse> d_detector;
    siso d_module;
};

} // namespace gr::ppmeq::dsp
