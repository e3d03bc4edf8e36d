// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/messages.h"

#include "dsp/core/checks.h"

namespace gr::ppmeq
{

void log_error(const logger_ptr& logger, const std::string& text)
{
    logger->error("{:s}", text);
}

void log_warning(const logger_ptr& logger, const std::string& text)
{
    logger->warn("{:s}", text);
}

void set_or_log(const logger_ptr& logger, const char* name, const std::function<void()>& set)
{
    try {
        set();
    } catch (const std::invalid_argument& error) {
        log_error(logger, std::string(name) + " ignored: " + error.what());
    }
}

std::vector<gr_complex> values_from_pmt(const pmt::pmt_t& message)
{
    const pmt::pmt_t values = pmt::is_pair(message) ? pmt::cdr(message) : message;
    if (pmt::is_c32vector(values)) {
        return pmt::c32vector_elements(values);
    }
    if (!pmt::is_f32vector(values)) {
        dsp::refuse("the message must be a vector of 32-bit floats, real or complex");
    }
    const std::vector<float> real = pmt::f32vector_elements(values);
    return {real.begin(), real.end()};
}

void add_message_port(gr::block& block,
                      const logger_ptr& logger,
                      const char* name,
                      const std::function<void(const pmt::pmt_t&)>& set)
{
    block.message_port_register_in(pmt::mp(name));
    block.set_msg_handler(pmt::mp(name), [logger, name, set](const pmt::pmt_t& message) {
        set_or_log(logger, name, [&] { set(message); });
    });
}

void add_vector_port(gr::block& block,
                     const logger_ptr& logger,
                     const char* name,
                     const std::function<void(const std::vector<gr_complex>&)>& set)
{
    add_message_port(block, logger, name,
                     [set](const pmt::pmt_t& message) { set(values_from_pmt(message)); });
}

} // namespace gr::ppmeq
