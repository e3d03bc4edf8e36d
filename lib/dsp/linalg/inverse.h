// SPDX-License-Identifier: GPL-3.0-or-later
// Inverses of covariance matrices. Each function returns false if its matrix is not positive
// definite.
#pragma once

#include "dsp/linalg/dense.h"

#include <vector>

namespace gr::ppmeq::dsp
{

//! Turns [A 0] into [R A^-1], laid out as for factor_cholesky(). It allocates nothing.
bool invert(dense_view m, int size);

//! Inverts a symmetric matrix in place.
bool invert_positive_definite(std::vector<double>& values, int size);

//! Replaces m by J m J, where J = I - 1/size subtracts the mean (Klein and Duhamel, eq. 3).
void centre(dense_view m, int size);

/*!
 * Writes the inverse of the error covariance of an equalizer's outputs to `precision`, in rows
 * `stride` apart. If the outputs sum to zero, as those for PPM do, the covariance is singular and
 * the result is its pseudo-inverse. On failure `precision` is unchanged.
 */
bool invert_output_covariance(
    const std::vector<float>& covariance, int size, bool sum_is_zero, float* precision, int stride);

} // namespace gr::ppmeq::dsp
