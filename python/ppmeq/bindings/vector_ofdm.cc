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

const char* const prefixer_doc =
    R"(Adds a cyclic prefix: it puts the last `cp_len` samples of each OFDM symbol before it.

Input: OFDM symbols. Output: the same, each with its prefix. With a vector size of 1, this is GNU
Radio's `ofdm_cyclic_prefixer` without roll-off.)";

const char* const remover_doc =
    R"(Removes the cyclic prefix: it drops the `cp_len` samples that lead each OFDM symbol.

Input: OFDM symbols with prefixes, starting at the first sample of a prefix. Output: the symbols.)";

const char* const modulator_doc =
    R"(The modulator of vector OFDM, which sends a vector of M values on each of N subcarriers.

Input: the values X, subcarrier 0 first. Output: the samples x, after a prefix of `cp_len` samples.

    x[n M + m] = sum over k of X[k M + m] exp(2 pi j n k / N) / sqrt(N)

See Xia, "Modulated Coding for Intersymbol Interference Channels", chapter 7. NaN and Inf count as
zero.)";

const char* const demodulator_doc =
    R"(The demodulator of vector OFDM, which has a vector of M values on each of N subcarriers.

Input: the samples y, after a prefix of `cp_len` samples. Output: the values Y, subcarrier 0 first.

    Y[k M + m] = sum over n of y[n M + m] exp(-2 pi j n k / N) / sqrt(N)

See Xia, "Modulated Coding for Intersymbol Interference Channels", chapter 7. NaN and Inf count as
zero.)";

const char* const arguments_doc = R"(

Both ports are plain complex streams. An OFDM symbol has N M values, and at most 65536.

fft_len: N, the number of subcarriers.
vector_size: M, the number of values per subcarrier. With 1, this is ordinary OFDM.
cp_len: the length of the prefix in samples, not vectors, from 0 to N M.)";

template <class Block>
block_class<Block> bind_block(py::module& m,
                              const char* name,
                              const char* doc,
                              std::vector<gr_complex> (Block::*method)(const gr_complex*, size_t),
                              const char* argument)
{
    block_class<Block> bound(m, name, (std::string(doc) + arguments_doc).c_str());
    bound.def(
        "process",
        [method, argument](Block& b, const py::object& given) {
            const auto values = as_vector<gr_complex>(given, argument);
            return to_array((b.*method)(values.data(), values.size()));
        },
        py::arg(argument), "Convert whole OFDM symbols, without a scheduler.");
    return bound;
}

} // namespace

void bind_vector_ofdm(py::module& m)
{
    bind_block(m, "vector_prefixer_cc", prefixer_doc, &vector_prefixer_cc::insert, "samples")
        .def(py::init(&vector_prefixer_cc::make), py::arg("fft_len"), py::arg("vector_size"),
             py::arg("cp_len"));
    bind_block(m, "vector_prefix_remover_cc", remover_doc, &vector_prefix_remover_cc::remove,
               "samples")
        .def(py::init(&vector_prefix_remover_cc::make), py::arg("fft_len"), py::arg("vector_size"),
             py::arg("cp_len"));
    bind_block(m, "vector_ofdm_modulator_cc", modulator_doc, &vector_ofdm_modulator_cc::modulate,
               "values")
        .def(py::init(&vector_ofdm_modulator_cc::make), py::arg("fft_len"),
             py::arg("vector_size") = 1, py::arg("cp_len") = 0);
    bind_block(m, "vector_ofdm_demodulator_cc", demodulator_doc,
               &vector_ofdm_demodulator_cc::demodulate, "samples")
        .def(py::init(&vector_ofdm_demodulator_cc::make), py::arg("fft_len"),
             py::arg("vector_size") = 1, py::arg("cp_len") = 0);
}

} // namespace gr::ppmeq::bindings
