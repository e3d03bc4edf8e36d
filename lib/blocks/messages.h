// SPDX-License-Identifier: GPL-3.0-or-later
// Message inputs and logging. A call to the logger takes seconds to compile, so all are made here.
#pragma once

#include <gnuradio/block.h>

#include <functional>
#include <string>

namespace gr::ppmeq
{

void log_error(const logger_ptr& logger, const std::string& text);
void log_warning(const logger_ptr& logger, const std::string& text);

//! Calls `set`. If that refuses its value, logs that `name` was ignored, and why.
void set_or_log(const logger_ptr& logger, const char* name, const std::function<void()>& set);

//! The values of a float or complex vector, bare or in a PDU.
std::vector<gr_complex> values_from_pmt(const pmt::pmt_t& message);

//! Adds a message input that calls `set`. What is refused is logged and ignored.
void add_message_port(gr::block& block,
                      const logger_ptr& logger,
                      const char* name,
                      const std::function<void(const pmt::pmt_t&)>& set);

//! The same, for messages that values_from_pmt() reads.
void add_vector_port(gr::block& block,
                     const logger_ptr& logger,
                     const char* name,
                     const std::function<void(const std::vector<gr_complex>&)>& set);

} // namespace gr::ppmeq
