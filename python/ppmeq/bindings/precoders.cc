// SPDX-License-Identifier: GPL-3.0-or-later
#include "antennas.h"
#include "codes.h"

#include <gnuradio/ppmeq/mc_encoder.h>
#include <gnuradio/ppmeq/tomlinson_harashima_modulo.h>
#include <gnuradio/ppmeq/tomlinson_harashima_precoder.h>

namespace gr::ppmeq::bindings
{
namespace
{

const char* const encoder_doc =
    R"(The encoder of an (N, K) modulated code, or a filterbank precoder.

Input: blocks x of K constellation points. Output: blocks y of N samples.

    y[n] = sum over l of G[l] x[n - l]

It starts from silence, and element 0 of a block is first in time. The "code" port takes a new code
as a float or complex vector of its flattened coefficients, bare or in a PDU.

code: G, as a `design.PolynomialMatrix` or an array of shape (memory + 1, N, K) or (N, K).
num_antennas: the number of outputs, for a space-time code: 1 to 16, and a divisor of N. Sample i of
    a block goes to output i mod `num_antennas`, and every output gets every tag.)";

const char* const precoder_doc =
    R"(The Tomlinson-Harashima precoder, which removes a known channel's echo before sending.

Input: constellation points s. Output: one sample x per point.

    x[k] = s[k] - sum over l > 0 of x[k - l] h[l] / h[0]

I and Q are each folded into (-modulus / 2, modulus / 2], which bounds the power (Xia, "Modulated
Coding for Intersymbol Interference Channels", 1.2.1). The "channel" port takes a new channel as a
float or complex vector, bare or in a PDU.

channel: the impulse response h, first tap first. Only the first tap's energy reaches the decision.
modulus: the number of levels on one axis times their spacing. For the M levels +-1, +-3, ...,
    +-(M - 1), it is 2 M.)";

const char* const modulo_doc =
    R"(The receiver for Tomlinson-Harashima precoding.

Input: samples. Output: one value per sample, which is the point that was sent plus folded noise.

It divides by the channel's first tap, and folds I and Q each into (-modulus / 2, modulus / 2].

first_tap: h[0] of the channel, at the input's level.
modulus: the same as at the precoder.)";

//! Runs a block's method that turns each item into one.
template <class T, class Block, void (Block::*method)(const T*, size_t, T*)>
array<T> mapped(Block& block, const py::object& given, const char* name)
{
    const auto in = as_vector<T>(given, name);
    array<T> out(in.size());
    (block.*method)(in.data(), in.size(), out.mutable_data());
    return out;
}

template <class T>
void bind_encoder(py::module& m, const char* name)
{
    using block = mc_encoder<T>;
    block_class<block>(m, name, encoder_doc)
        .def(py::init([](const py::object& code, int antennas) {
                 return block::make(as_code(code), antennas);
             }),
             py::arg("code"), py::kw_only(), py::arg("num_antennas") = 1)
        .def("set_code", &set_code_of<block>, py::arg("code"),
             R"(Use this code, of the same N and K, from the next block on.

It acts on past symbols too, as far back as the longest code so far.)")
        .def("code", &code_of<T, block>, "The code in use.")
        .def(
            "process",
            [](block& b, const py::object& given) {
                const auto symbols = as_vector<T>(given, "symbols");
                return to_antenna_rows(b.encode(symbols.data(), symbols.size()), b);
            },
            py::arg("symbols"), R"(Encode the next whole blocks of a stream, without a scheduler.

With several antennas the result has one row per antenna.)")
        .def("reset", &block::reset, "Forget the past symbols.");
}

template <class T>
void bind_precoder(py::module& m, const char* name)
{
    using block = tomlinson_harashima_precoder<T>;
    block_class<block, gr::sync_block>(m, name, precoder_doc)
        .def(py::init([](const py::object& channel, double modulus) {
                 return block::make(as_complex_values(channel, "channel"), modulus);
             }),
             py::arg("channel"), py::arg("modulus") = 4.0)
        .def("set_channel", &set_channel_of<block>, py::arg("channel"),
             "Use this channel from the next sample on.")
        .def("channel", &channel_of<T, block>, "The channel in use.")
        .def(
            "process",
            [](block& b, const py::object& symbols) {
                return mapped<T, block, &block::encode>(b, symbols, "symbols");
            },
            py::arg("symbols"), "Precode the next piece of a stream, without a scheduler.")
        .def("reset", &block::reset, "Forget the past samples.");
}

template <class T>
void bind_modulo(py::module& m, const char* name)
{
    using block = tomlinson_harashima_modulo<T>;
    block_class<block, gr::sync_block>(m, name, modulo_doc)
        .def(py::init(&block::make), py::arg("first_tap") = 1.0, py::arg("modulus") = 4.0)
        .def("set_first_tap", &block::set_first_tap, py::arg("first_tap"),
             "Divide by this from the next sample on.")
        .def(
            "process",
            [](block& b, const py::object& samples) {
                return mapped<T, block, &block::decode>(b, samples, "samples");
            },
            py::arg("samples"), "Divide and fold, without a scheduler.");
}

} // namespace

void bind_precoders(py::module& m)
{
    bind_encoder<float>(m, "mc_encoder_ff");
    bind_encoder<gr_complex>(m, "mc_encoder_cc");
    bind_precoder<float>(m, "tomlinson_harashima_precoder_ff");
    bind_precoder<gr_complex>(m, "tomlinson_harashima_precoder_cc");
    bind_modulo<float>(m, "tomlinson_harashima_modulo_ff");
    bind_modulo<gr_complex>(m, "tomlinson_harashima_modulo_cc");
}

} // namespace gr::ppmeq::bindings
