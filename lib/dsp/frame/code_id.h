// SPDX-License-Identifier: GPL-3.0-or-later
// The 24 bits by which a header names a modulated code: a built-in precoder with its sizes, or a
// hash of any other code. Recordings depend on every value here.
#pragma once

#include <gnuradio/ppmeq/polynomial_matrix.h>

#include <optional>
#include <string>

namespace gr::ppmeq::dsp
{

//! No code of a frame has more rows.
constexpr int most_code_rows = 128;

//! A built-in precoder is known by its matrix, at any positive scale and however it was made.
int identify_code(const polynomial_matrix& code);

bool is_custom_code(int id);

//! "filterbank", "vofdm" or "mc-ofdm"; "" unless the id is a built-in precoder of possible sizes.
std::string precoder_name(int id);

//! The matrix, at some scale, of an id that has such a name.
std::optional<polynomial_matrix> built_in_precoder(int id);

} // namespace gr::ppmeq::dsp
