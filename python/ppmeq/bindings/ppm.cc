// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "signal_matrix.h"

#include <gnuradio/ppmeq/bits_to_symbols.h>
#include <gnuradio/ppmeq/diff_sign_decoder.h>
#include <gnuradio/ppmeq/diff_sign_encoder.h>
#include <gnuradio/ppmeq/ppm_modulator.h>
#include <gnuradio/ppmeq/ppm_slicer.h>
#include <gnuradio/ppmeq/symbols_to_bits.h>

namespace gr::ppmeq::bindings
{
namespace
{

template <class T>
array<T> modulate(ppm_modulator<T>& block, const py::object& given)
{
    const std::vector<uint8_t> symbols = as_bytes(given, "symbols");
    array<T> samples(static_cast<py::ssize_t>(symbols.size() * block.interpolation()));
    block.modulate(symbols.data(), symbols.size(), samples.mutable_data());
    return samples;
}

template <class T>
array<uint8_t> slice(ppm_slicer<T>& block, const py::object& given)
{
    const auto samples = as_vector<T>(given, "samples");
    if (samples.size() % block.decimation() != 0) {
        throw py::value_error("samples must be whole symbols, of " +
                              std::to_string(block.decimation()) + " each");
    }
    array<uint8_t> symbols(samples.size() / block.decimation());
    block.slice(samples.data(), symbols.size(), symbols.mutable_data());
    return symbols;
}

void bind_sign_coders(py::module& m)
{
    block_class<diff_sign_encoder_bb, gr::sync_block>(
        m, "diff_sign_encoder_bb",
        R"(Differential coding of the sign of biorthogonal symbols, for an even `order` from 2 to 256.

Symbol s + order/2 is the negative of symbol s. A negative input changes the sign that is sent,
which starts positive, and a positive one keeps it. A byte that is no symbol passes as it is.)")
        .def(py::init(&diff_sign_encoder_bb::make), py::arg("order"))
        .def(
            "encode",
            [](diff_sign_encoder_bb& b, const py::object& symbols) {
                return to_array(b.encode(as_bytes(symbols, "symbols")));
            },
            py::arg("symbols"), "Encode the next piece of a stream, without a scheduler.");

    block_class<diff_sign_decoder_bb, gr::sync_block>(
        m, "diff_sign_decoder_bb",
        R"(Undoes diff_sign_encoder_bb of the same `order`, even if every symbol has been negated.

Only the first symbol then has the wrong sign. A byte that is no symbol passes as it is.)")
        .def(py::init(&diff_sign_decoder_bb::make), py::arg("order"))
        .def(
            "decode",
            [](diff_sign_decoder_bb& b, const py::object& symbols) {
                return to_array(b.decode(as_bytes(symbols, "symbols")));
            },
            py::arg("symbols"), "Decode the next piece of a stream, without a scheduler.");
}

template <class T>
void bind_modulator_and_slicer(py::module& m, const char* modulator_name, const char* slicer_name)
{
    block_class<ppm_modulator<T>, gr::sync_interpolator, gr::sync_block>(
        m, modulator_name,
        R"(Symbols to PPM chips: symbol s is a pulse of height 1 in chip s of `order` (2 to 256).

A chip lasts `sps` equal samples. A byte that is no symbol is sent as silence, with one warning.
`signal_set`, a design.SignalSet of this order or a name such as "biortho", gives other waveforms.)")
        .def(py::init([](int order, int sps, const py::object& set) {
                 return ppm_modulator<T>::make(order, sps, as_signal_matrix(set, order));
             }),
             py::arg("order"), py::arg("sps") = 1, py::kw_only(),
             py::arg("signal_set") = py::none())
        .def("modulate", &modulate<T>, py::arg("symbols"),
             "The samples of these symbols, without a scheduler.");

    block_class<ppm_slicer<T>, gr::sync_decimator, gr::sync_block>(
        m, slicer_name,
        R"(PPM chips to symbols: the largest of every `order` chips, each the sum of `sps` samples.

Chips are compared by their real parts if `coherent`, and otherwise by their magnitudes.
With `signal_set`, a design.SignalSet of this order or a name such as "biortho", the correlations
with its waveforms are compared instead.)")
        .def(py::init([](int order, int sps, bool coherent, const py::object& set) {
                 return ppm_slicer<T>::make(order, sps, coherent, as_signal_matrix(set, order));
             }),
             py::arg("order"), py::arg("sps") = 1, py::arg("coherent") = true, py::kw_only(),
             py::arg("signal_set") = py::none())
        .def("slice", &slice<T>, py::arg("samples"),
             "The symbols of these samples, which must be whole symbols, without a scheduler.");
}

} // namespace

void bind_ppm(py::module& m)
{
    bind_modulator_and_slicer<float>(m, "ppm_modulator_bf", "ppm_slicer_fb");
    bind_modulator_and_slicer<gr_complex>(m, "ppm_modulator_bc", "ppm_slicer_cb");
    bind_sign_coders(m);

    block_class<bits_to_symbols_bb>(m, "bits_to_symbols_bb",
                                    R"(Bits to symbols of log2(order) bits, most significant first.

An input byte holds one bit, or eight if `packed`. Zeros fill the last symbol of the stream, and
of each packet marked by a `packet_len` tag.)")
        .def(py::init(&bits_to_symbols_bb::make), py::arg("order"), py::arg("packed") = false);

    block_class<symbols_to_bits_bb>(m, "symbols_to_bits_bb",
                                    R"(Symbols of log2(order) bits to bits, most significant first.

An output byte holds one bit, or eight if `packed`. Bits that do not fill a byte at the end of the
stream, or of a packet marked by a `packet_len` tag, are padding and are dropped.)")
        .def(py::init(&symbols_to_bits_bb::make), py::arg("order"), py::arg("packed") = false);
}

} // namespace gr::ppmeq::bindings
