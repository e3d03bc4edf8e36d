// SPDX-License-Identifier: GPL-3.0-or-later
#include "alphabets.h"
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

std::string modulator_doc()
{
    return R"(Turns symbols into the chips of pulse-position modulation (PPM) or another set.

Input: one byte per symbol. Output: the symbol's chips, each as `sps` equal samples.

In PPM, symbol s is a pulse of height 1 in chip s. A byte that is not below M is sent as silence,
and the first such byte causes a warning.

)" + signal_set_doc() +
           R"(sps: samples per chip.)";
}

std::string slicer_doc()
{
    return R"(Decides the symbols of PPM or another signal set, without equalizing.

Input: samples, starting at a symbol boundary. Output: one byte per symbol.

The decision is the waveform that correlates best with the samples. For pulse-position modulation
(PPM), that is the position of the largest chip.

)" + signal_set_doc() +
           R"(sps: samples per chip. A chip is the sum of its samples.
coherent: True compares real parts, which needs a known carrier phase. False compares magnitudes.)";
}

const char* const sign_encoder_doc = R"(Codes the signs of biorthogonal symbols differentially.

Input and output: one byte per symbol. Symbol s + M/2 is the negative of symbol s.

A negative input flips the sign that is sent, which starts positive, and a positive input keeps it.
The data then survives a receiver that negates every symbol, as a blind one may. A byte that is not
below M passes unchanged.

order: M, the number of symbols in the alphabet: an even number from 2 to 256.)";

const char* const sign_decoder_doc =
    R"(Undoes `diff_sign_encoder_bb`, even if every symbol has been negated.

Input and output: one byte per symbol. If all inputs are negated, only the first output has the
wrong sign. A byte that is not below M passes unchanged.

order: M, as at the encoder.)";

const char* const bits_to_symbols_doc = R"(Groups bits into symbols, most significant bit first.

Input: bits. Output: one byte per symbol of log2(M) bits. Zeros fill the last symbol of the stream,
and of each packet that a `packet_len` tag marks.

order: M, a power of two from 2 to 256.
packed: whether an input byte holds eight bits, and not one.)";

const char* const symbols_to_bits_doc = R"(Splits symbols into bits, most significant bit first.

Input: one byte per symbol of log2(M) bits. Output: bits. Those that do not fill a byte at the end
of the stream, or of a packet that a `packet_len` tag marks, are padding and are dropped.

order: M, a power of two from 2 to 256.
packed: whether an output byte holds eight bits, and not one.)";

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

template <class Block, auto method>
void bind_sign_coder(py::module& m, const char* name, const char* doc)
{
    block_class<Block, gr::sync_block>(m, name, doc)
        .def(py::init(&Block::make), py::arg("order"))
        .def(
            "process",
            [](Block& b, const py::object& symbols) {
                return to_array((b.*method)(as_bytes(symbols, "symbols")));
            },
            py::arg("symbols"), "Convert the next piece of a stream, without a scheduler.");
}

template <class T>
void bind_modulator_and_slicer(py::module& m, const char* modulator_name, const char* slicer_name)
{
    block_class<ppm_modulator<T>, gr::sync_interpolator, gr::sync_block>(m, modulator_name,
                                                                         modulator_doc().c_str())
        .def(py::init([](const order_or_set& alphabet, int sps, const py::object& signal_set) {
                 const auto [order, set] = order_and_set(alphabet, signal_set);
                 return ppm_modulator<T>::make(order, sps, as_signal_matrix(set, order));
             }),
             py::arg("order") = py::none(), py::arg("sps") = 1, py::kw_only(),
             py::arg("signal_set") = py::none())
        .def("process", &modulate<T>, py::arg("symbols"),
             "Return the samples of these symbols, without a scheduler.");

    block_class<ppm_slicer<T>, gr::sync_decimator, gr::sync_block>(m, slicer_name,
                                                                   slicer_doc().c_str())
        .def(py::init([](const order_or_set& alphabet, int sps, bool coherent,
                         const py::object& signal_set) {
                 const auto [order, set] = order_and_set(alphabet, signal_set);
                 return ppm_slicer<T>::make(order, sps, coherent, as_signal_matrix(set, order));
             }),
             py::arg("order") = py::none(), py::arg("sps") = 1, py::arg("coherent") = true,
             py::kw_only(), py::arg("signal_set") = py::none())
        .def("process", &slice<T>, py::arg("samples"),
             "Decide a whole number of symbols, without a scheduler.");
}

} // namespace

void bind_ppm(py::module& m)
{
    bind_modulator_and_slicer<float>(m, "ppm_modulator_bf", "ppm_slicer_fb");
    bind_modulator_and_slicer<gr_complex>(m, "ppm_modulator_bc", "ppm_slicer_cb");
    bind_sign_coder<diff_sign_encoder_bb, &diff_sign_encoder_bb::encode>(m, "diff_sign_encoder_bb",
                                                                         sign_encoder_doc);
    bind_sign_coder<diff_sign_decoder_bb, &diff_sign_decoder_bb::decode>(m, "diff_sign_decoder_bb",
                                                                         sign_decoder_doc);
    block_class<bits_to_symbols_bb>(m, "bits_to_symbols_bb", bits_to_symbols_doc)
        .def(py::init(&bits_to_symbols_bb::make), py::arg("order"), py::arg("packed") = false);
    block_class<symbols_to_bits_bb>(m, "symbols_to_bits_bb", symbols_to_bits_doc)
        .def(py::init(&symbols_to_bits_bb::make), py::arg("order"), py::arg("packed") = false);
}

} // namespace gr::ppmeq::bindings
