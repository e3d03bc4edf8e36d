// SPDX-License-Identifier: GPL-3.0-or-later
// The work per sample of vector_ofdm_detector. Each SIMD lane takes one subcarrier.
#pragma once

#include "dsp/core/aligned.h"

#include <complex>
#include <cstdint>

namespace gr::ppmeq::dsp
{

//! A complex matrix for each subcarrier. Each entry is stored as the I values of max_lanes
//! subcarriers, followed by their Q values.
class subcarrier_matrices
{
public:
    static constexpr int entry_size = 2 * max_lanes;

    subcarrier_matrices(int subcarriers, int rows, int columns)
        : d_rows(rows),
          d_columns(columns),
          d_values(static_cast<size_t>(2) * padded(subcarriers) * rows * columns)
    {
    }

    const float* at(int subcarrier, int row, int column) const
    {
        return &d_values[offset(subcarrier, row, column)];
    }
    void set(int subcarrier, int row, int column, std::complex<double> value)
    {
        const size_t i = offset(subcarrier, row, column);
        d_values[i] = static_cast<float>(value.real());
        d_values[i + max_lanes] = static_cast<float>(value.imag());
    }

private:
    size_t offset(size_t subcarrier, int row, int column) const
    {
        return ((subcarrier / max_lanes * d_rows + row) * d_columns + column) * entry_size +
               subcarrier % max_lanes;
    }

    int d_rows;
    int d_columns;
    floats d_values;
};

//! What follows z = forward y. T is `triangle`, which is upper triangular.
enum class subcarrier_rule : uint8_t {
    slice,      //!< the nearest point to each z
    successive, //!< the same, last first, after subtracting T times the decisions so far
    search      //!< the x with the least |z - T x|
};

struct subcarrier_kernel {
    subcarrier_kernel(int subcarriers, int inputs, int outputs, subcarrier_rule rule);

    //! One OFDM symbol. `estimates` may be null.
    void detect(const std::complex<float>* in, uint8_t* symbols, std::complex<float>* estimates);

    int subcarriers;
    int inputs;
    int outputs;
    subcarrier_rule rule;
    std::vector<std::complex<float>> points;
    subcarrier_matrices forward;
    subcarrier_matrices triangle;

    // Scratch. Planes are padded(subcarriers) apart, and those of I come before those of Q.
    floats rails;     //!< I and Q apart, in stream order
    floats received;  //!< a plane for each input
    floats estimated; //!< a plane for each output
    floats indices;   //!< the same, of the decisions
    floats decided;   //!< for the current subcarriers: the I, Q and index of each output's point
};

} // namespace gr::ppmeq::dsp
