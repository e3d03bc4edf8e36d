// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/checks.h"

#include <gnuradio/block.h>

namespace gr::ppmeq
{

//! The values of a float or complex vector, bare or in a PDU.
inline std::vector<gr_complex> values_from_pmt(const pmt::pmt_t& message)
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

//! Adds a message input that hands such values to `set`. What is refused is logged and ignored.
template <class Setter>
void add_vector_port(gr::block& block, const gr::logger_ptr& logger, const char* name, Setter set)
{
    block.message_port_register_in(pmt::mp(name));
    block.set_msg_handler(pmt::mp(name), [logger, name, set](const pmt::pmt_t& message) {
        try {
            set(values_from_pmt(message));
        } catch (const std::invalid_argument& error) {
            logger->error("{:s} ignored: {:s}", name, error.what());
        }
    });
}

} // namespace gr::ppmeq
