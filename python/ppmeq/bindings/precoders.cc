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

const char* const encoder_doc = R"(Encoder of an (N, K) modulated code, or a filterbank precoder.

K symbols in, N samples out: y[n] = sum over l of G[l] x[n - l], from silence. Element 0 of a block
is first in time. A new code comes by set_code(), or as a float or complex vector of its flattened
coefficients, bare or in a PDU, on the "code" port.

code: a `design.PolynomialMatrix`, or an array of shape (order + 1, N, K) or (N, K).
num_antennas: the outputs, 1 to 16, for a space-time code. It must divide N. Sample i of a block
    goes to output i mod num_antennas, and every output gets every tag.)";

const char* const precoder_doc =
    R"(Tomlinson-Harashima precoder (Xia, 1.2.1): symbols in, samples out.

x[k] = s[k] - sum over l > 0 of x[k - l] h[l] / h[0], with I and Q each folded into
(-modulus / 2, modulus / 2]. A new channel comes by set_channel(), or as a float or complex vector,
bare or in a PDU, on the "channel" port.

channel: h, first tap first. Only the first tap's energy reaches the decision.
modulus: the levels on one axis times their spacing: 2 M for the levels +-1, ..., +-(M - 1).)";

const char* const modulo_doc = R"(The receiver for Tomlinson-Harashima precoding.

Divides by the first tap and folds I and Q each into (-modulus / 2, modulus / 2], which leaves the
symbols plus folded noise.

first_tap: h[0] of the channel, at the input's level.
modulus: the precoder's.)";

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
        .def(
            "set_code", [](block& b, const py::object& code) { b.set_code(as_code(code)); },
            py::arg("code"),
            R"(Use this code, of the same N and K, from the next block on.

It acts on past symbols too, as far back as the longest code so far.)")
        .def(
            "code", [](block& b) { return to_polynomial_matrix<T>(b.code()); }, "The code in use.")
        .def(
            "encode",
            [](block& b, const py::object& given) {
                const auto symbols = as_vector<T>(given, "symbols");
                return to_antenna_rows(b.encode(symbols.data(), symbols.size()), b);
            },
            py::arg("symbols"), R"(Encode the next whole blocks of a stream, without a scheduler.

With several antennas the result has a row for each.)")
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
        .def(
            "set_channel",
            [](block& b, const py::object& taps) {
                b.set_channel(as_complex_values(taps, "channel"));
            },
            py::arg("channel"), "Use this channel from the next sample on.")
        .def(
            "channel", [](block& b) { return to_typed_array<T>(b.channel()); },
            "The channel in use.")
        .def(
            "encode",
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
            "decode",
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
