// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/ppmeq/vector_ofdm_demodulator.h>
#include <gnuradio/ppmeq/vector_ofdm_modulator.h>
#include <gnuradio/ppmeq/vector_prefix_remover.h>
#include <gnuradio/ppmeq/vector_prefixer.h>

namespace gr::ppmeq::bindings
{
namespace
{

const char* const prefixer_doc = R"(Puts the last cp_len samples of each symbol before it.

With a vector size of 1 this is GNU Radio's ofdm_cyclic_prefixer, with no roll-off.)";

const char* const remover_doc = R"(Drops the cp_len samples that lead each symbol.

The input starts with the first sample of a prefix.)";

const char* const modulator_doc = R"(Vector OFDM modulator (Xia, chapter 7).

x[n M + m] = sum over k of X[k M + m] exp(2 pi j n k / N) / sqrt(N), with subcarrier 0 first. With
cp_len it does the job of vector_prefixer_cc too. NaN and Inf count as zero.)";

const char* const demodulator_doc = R"(Vector OFDM demodulator (Xia, chapter 7).

Y[k M + m] = sum over n of y[n M + m] exp(-2 pi j n k / N) / sqrt(N), with subcarrier 0 first. With
cp_len it does the job of vector_prefix_remover_cc too. NaN and Inf count as zero.)";

const char* const arguments_doc = R"(

Both ports are plain complex streams. A symbol is N vectors of M values, 65536 values at most.

fft_len: N, the number of subcarriers, from 1.
vector_size: M, from 1, which is ordinary OFDM.
cp_len: the length of the prefix in samples, not vectors, from 0 to N M.)";

template <class Block>
block_class<Block> bind_block(py::module& m,
                              const char* name,
                              const char* doc,
                              std::vector<gr_complex> (Block::*method)(const gr_complex*, size_t),
                              const char* method_name,
                              const char* argument)
{
    block_class<Block> bound(m, name, (std::string(doc) + arguments_doc).c_str());
    bound.def(
        method_name,
        [method, argument](Block& b, const py::object& given) {
            const auto values = as_vector<gr_complex>(given, argument);
            return to_array((b.*method)(values.data(), values.size()));
        },
        py::arg(argument), "The output for these whole symbols, without a scheduler.");
    return bound;
}

} // namespace

void bind_vector_ofdm(py::module& m)
{
    bind_block(m, "vector_prefixer_cc", prefixer_doc, &vector_prefixer_cc::insert, "insert",
               "samples")
        .def(py::init(&vector_prefixer_cc::make), py::arg("fft_len"), py::arg("vector_size"),
             py::arg("cp_len"));
    bind_block(m, "vector_prefix_remover_cc", remover_doc, &vector_prefix_remover_cc::remove,
               "remove", "samples")
        .def(py::init(&vector_prefix_remover_cc::make), py::arg("fft_len"), py::arg("vector_size"),
             py::arg("cp_len"));
    bind_block(m, "vector_ofdm_modulator_cc", modulator_doc, &vector_ofdm_modulator_cc::modulate,
               "modulate", "values")
        .def(py::init(&vector_ofdm_modulator_cc::make), py::arg("fft_len"),
             py::arg("vector_size") = 1, py::arg("cp_len") = 0);
    bind_block(m, "vector_ofdm_demodulator_cc", demodulator_doc,
               &vector_ofdm_demodulator_cc::demodulate, "demodulate", "samples")
        .def(py::init(&vector_ofdm_demodulator_cc::make), py::arg("fft_len"),
             py::arg("vector_size") = 1, py::arg("cp_len") = 0);
}

} // namespace gr::ppmeq::bindings
