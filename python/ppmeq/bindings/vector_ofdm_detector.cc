// SPDX-License-Identifier: GPL-3.0-or-later
#include "points.h"

#include <gnuradio/ppmeq/vector_ofdm_detector.h>

namespace gr::ppmeq::bindings
{
namespace
{

using block = vector_ofdm_detector_cb;

const char* const doc =
    R"(Detects each subcarrier of vector OFDM: N M values in, the indices of N K points out.

The input is the demodulator's, from the start of an OFDM symbol. The optional second and third
outputs have each symbol's unbiased estimate and the variance of its error.

fft_len: N, the subcarriers; 1 to 65536.
vector_size: M, the values on each; 1 to 1024.
channel: the samples received for one unit sample sent. A new one comes by set_channel(), or as a
    float or complex vector on the `channel` port or in a tag.
constellation: a one-dimensional GNU Radio constellation, or a list of 2 to 256 points. By default
    BPSK, [-1, 1].
code: the constant (M, K) code on each subcarrier, K <= M. By default none, so K = M.
method: "zf", "mmse", "dfe" (MMSE, the last symbol of a vector first) or "ml" (up to 65536
    candidates a subcarrier).
noise_variance: of one complex input value. With 0, "mmse" and "dfe" force zeros.
channel_tag: the key of tags that carry a channel, which acts from the OFDM symbol that holds the
    tag; empty for none.)";

block::sptr make(int fft_len,
                 int vector_size,
                 const py::object& channel,
                 const py::object& constellation,
                 const py::object& code,
                 const std::string& method,
                 double noise_variance,
                 const std::string& channel_tag)
{
    vector_ofdm_detector_options options;
    options.fft_len = fft_len;
    options.vector_size = vector_size;
    options.channel = as_complex_values(channel, "channel");
    if (!constellation.is_none()) {
        options.points = as_points(constellation);
    }
    if (!code.is_none()) {
        options.code = as_code(code);
    }
    options.method = method;
    options.noise_variance = noise_variance;
    options.channel_tag = channel_tag;
    return block::make(options);
}

py::object equalize(block& detector, const py::object& samples, bool soft)
{
    const auto values = as_vector<gr_complex>(samples, "samples");
    std::vector<uint8_t> symbols;
    std::vector<gr_complex> estimates;
    {
        const py::gil_scoped_release release;
        detector.equalize(values.data(), values.size(), symbols, soft ? &estimates : nullptr);
    }
    if (soft) {
        return py::make_tuple(to_array(symbols), to_array(estimates));
    }
    return to_array(symbols);
}

} // namespace

void bind_vector_ofdm_detector(py::module& m)
{
    block_class<block>(m, "vector_ofdm_detector_cb", doc)
        .def(py::init(&make), py::arg("fft_len"), py::arg("vector_size"), py::arg("channel"),
             py::arg("constellation") = py::none(), py::kw_only(), py::arg("code") = py::none(),
             py::arg("method") = "mmse", py::arg("noise_variance") = 0.0,
             py::arg("channel_tag") = "channel")
        .def(
            "set_channel",
            [](block& b, const py::object& channel) {
                b.set_channel(as_complex_values(channel, "channel"));
            },
            py::arg("channel"), "Use this channel, of any length, from the next OFDM symbol.")
        .def(
            "channel", [](block& b) { return to_array(b.channel()); }, "The channel in use.")
        .def("set_noise_variance", &block::set_noise_variance, py::arg("noise_variance"),
             "Use this noise variance from the next OFDM symbol.")
        .def("noise_variance", &block::noise_variance, "The noise variance in use.")
        .def(
            "error_variances", [](block& b) { return to_array(b.error_variances()); },
            "The variance of each estimate's error, for the N K symbols of an OFDM symbol.")
        .def("equalize", &equalize, py::arg("samples"), py::kw_only(), py::arg("soft") = false,
             "Detect the next piece of a stream without a scheduler: the symbols, or with `soft` "
             "(symbols, estimates). Part of an OFDM symbol waits for the rest.");
}

} // namespace gr::ppmeq::bindings
