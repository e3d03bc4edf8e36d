// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ppmeq/api.h>

#include <string>
#include <vector>

namespace gr::ppmeq
{

//! The instruction sets that this build can use on this processor, best first, "portable" last.
PPMEQ_API std::vector<std::string> instruction_sets();

//! The instruction set in use.
PPMEQ_API std::string instruction_set();

//! Makes every kernel in the process use one of instruction_sets().
PPMEQ_API void set_instruction_set(const std::string& name);

} // namespace gr::ppmeq
