// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/core/aligned.h"

#include <gnuradio/ppmeq/scalar_dfe_types.h>

namespace gr::ppmeq::dsp::scalar
{

//! One scalar DFE: its taps, and the symbols that it has fed back.
struct filter {
    floats forward; //!< in memory order, oldest sample first, then zeros to a whole vector
    std::vector<float> feedback;
    std::vector<int> history; //!< newest first; -1 is silence
};

/*!
 * The arithmetic of one symbol: equations 2.8 and F.4 of Klein's thesis, and their gradients.
 *
 * The real part of a chip's estimate is a real filter on interleaved I and Q. A complex S needs
 * the imaginary part too, which is the same filter on a copy of the samples times -j. A "row" is
 * one such part of one chip; rows that S does not use are left out.
 */
class kernel
{
public:
    //! Checks the sizes and the signal set. `rails` is 1 for real samples and 2 for complex ones.
    kernel(const scalar_dfe_options& options, int rails);

    int rails() const { return d_rails; }
    int columns() const { return d_columns; }
    int chips() const { return d_chips; }
    int order() const { return d_signed ? 2 * d_columns : d_columns; }
    bool is_biorthogonal() const { return d_signed; }
    //! The floats in the forward filter, and those that one symbol's outputs depend on.
    int width() const { return d_width; }
    int span() const { return d_width + (d_chips - 1) * d_hop; }
    //! The sum of |S|^2, and the mean of |output|^2 that an ideal equalizer has.
    float matrix_energy() const { return d_matrix_energy; }
    float ideal_power() const { return d_signed ? 1 : 1 - 1.0F / d_columns; }

    bool needs_quadrature_copy() const { return d_complex_set; }
    //! This kernel, for a buffer in which each sample times -j lies `offset` floats after it.
    kernel with_quadrature_offset(int offset) const;

    filter silent_filter() const;

    //! `window` is the first of span() floats, and has max_lanes more finite floats after them.
    void forward_outputs(const filter& dfe, const float* window, float* outputs);
    void add_feedback(const filter& dfe, float* outputs) const;
    //! Removes the mean that an orthogonal or transorthogonal decision ignores (lemma 2.1).
    void centre(float* outputs) const;
    int decide(const float* outputs) const;
    //! The outputs less the selection vector of `symbol`, centred.
    void decision_error(const float* outputs, int symbol, float* error) const;

    //! Y S error, as padded(width()) floats of which the first width() count.
    void forward_gradient(const float* window, const float* error, float* gradient);
    void update_feedback(filter& dfe, const float* error, float step) const;
    static void push(filter& dfe, int symbol);

private:
    //! Calls visit(output, tap, sign) for each feedback tap that meets a past symbol.
    template <class Visit>
    void for_each_feedback_tap(const filter& dfe, Visit visit) const;

    int d_rails;
    bool d_signed;
    int d_columns;
    int d_chips;
    int d_width;
    int d_feedback;
    int d_hop; //!< floats from one chip to the next
    bool d_complex_set = false;
    float d_matrix_energy = 0;
    int d_real_rows = 0;
    std::vector<int> d_offsets; //!< of each row's window
    std::vector<float> d_mix;   //!< rows by columns
    std::vector<float> d_row_values;
};

} // namespace gr::ppmeq::dsp::scalar
