// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/dfe/constellation/solver.h"
#include "dsp/frame/coded_format.h"
#include "dsp/frame/equalizer.h"
#include "dsp/precoding/matrix_fir.h"

namespace gr::ppmeq::dsp
{

/*!
 * The matched filter and the MMSE block DFE for a code and the channel together. It feeds back
 * earlier blocks, so a precoder needs no guard as long as the channel.
 */
class coded_equalizer : public section_equalizer
{
public:
    coded_equalizer(const coded_format& format, const frame_tracker& tracker, int max_chips);

    bool start(const frame_tracker& tracker) override;
    void follow(const frame_tracker& tracker) override;
    float
    decide(const planes& samples, pulse_train& pulses, uint8_t* symbols, float* metrics) override;

private:
    bool design(const frame_tracker& tracker);

    coded_format d_format;
    int d_beyond; //!< the chips of a window that lie after its block
    matched_filter d_filter;
    constellation_kernel d_kernel;
    constellation_solver d_solver;
    std::vector<double> d_response;
    matrix_fir d_encoder; //!< turns decisions back into chips, for the tracker
    bool d_first = true;
    std::vector<std::complex<float>> d_points;
    std::vector<std::complex<float>> d_chips;
};

} // namespace gr::ppmeq::dsp
