// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/dfe/constellation/solver.h"
#include "dsp/frame/coded_format.h"
#include "dsp/frame/equalizer.h"
#include "dsp/precoding/matrix_fir.h"

#include <tuple>

namespace gr::ppmeq::dsp
{

/*!
 * The equalizer for a code: an MMSE block DFE for the code and the channel together. It feeds back
 * earlier blocks, so a precoder needs no guard as long as the channel.
 */
class coded_equalizer : public section_equalizer
{
public:
    coded_equalizer(const coded_format& format, const channel_tracker& tracker, int max_chips);

    float decide(const planes& samples, pulse_train& pulses, const stretch_job& job) override;
    void suppose(const float* probabilities, pulse_train& pulses, uint8_t* likeliest) override;
    void mark() override { d_marked = std::tie(d_kernel, d_encoder, d_first); }
    void rewind() override
    {
        if (d_marked) {
            std::tie(d_kernel, d_encoder, d_first) = *d_marked;
        }
    }

private:
    bool design() override;
    void restart() override;
    void draw(const stretch_job& job, int count);
    void add_pulses(const uint8_t* symbols, pulse_train& pulses);

    coded_format d_format;
    int d_beyond; //!< the chips of a window that lie after its block
    constellation_kernel d_kernel;
    constellation_solver d_solver;
    std::vector<double> d_response;
    matrix_fir d_encoder; //!< turns decisions back into chips, for the tracker
    std::vector<std::complex<float>> d_points;
    std::vector<std::complex<float>> d_chips;
    std::vector<float> d_soft_scale; //!< from each output of a block to its log-likelihood ratio
    floats d_outputs;
    std::vector<uint8_t> d_drawn;
    bool d_first = true; //!< the next stretch is the first of its section
    std::optional<std::tuple<constellation_kernel, matrix_fir, bool>> d_marked;
};

} // namespace gr::ppmeq::dsp
