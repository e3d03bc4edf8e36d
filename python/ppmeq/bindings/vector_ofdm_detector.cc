// SPDX-License-Identifier: GPL-3.0-or-later
#include "points.h"

#include <gnuradio/ppmeq/vector_ofdm_detector.h>

namespace gr::ppmeq::bindings
{
namespace
{

using block = vector_ofdm_detector_cb;

const char* const doc =
    R"(Detects the symbols on each subcarrier of vector OFDM, for a known channel.

Input: N M values per OFDM symbol, from `vector_ofdm_demodulator_cc`. Output: N K bytes per OFDM
symbol, each the index of a constellation point. The optional second and third outputs have each
symbol's unbiased estimate, and the variance of its error.

fft_len: N, the number of subcarriers, 1 to 65536.
vector_size: M, the number of values per subcarrier, 1 to 1024.
channel: the impulse response: the samples received for one unit sample, first sample first, at
    the input's level. A new one may come as a float or complex vector, on the "channel" port or
    in a tag.
constellation: "bpsk", "qpsk", a list of 2 to 256 points, or a one-dimensional constellation from
    gr-digital. The default is BPSK.
code: the constant (M, K) code on each subcarrier, with K <= M. By default there is none, and K = M.
method: "zf" (zero forcing), "mmse" (minimum mean squared error), "dfe" (MMSE with decision
    feedback, last symbol of a vector first) or "ml" (maximum likelihood, among up to 65536
    candidates per subcarrier).
noise_variance: the variance per complex input value. With 0, "mmse" and "dfe" are zero-forcing.
channel_tag: the key of tags that carry a channel, or "" for none. Such a channel applies from the
    OFDM symbol that holds the tag.)";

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
    gil_released([&] {
        detector.equalize(values.data(), values.size(), symbols, soft ? &estimates : nullptr);
    });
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
        .def("set_channel", &set_channel_of<block>, py::arg("channel"),
             "Use this channel, of any length, from the next OFDM symbol.")
        .def("channel", &channel_of<gr_complex, block>, "The channel in use.")
        .def("set_noise_variance", &block::set_noise_variance, py::arg("noise_variance"),
             "Use this noise variance from the next OFDM symbol.")
        .def("noise_variance", &block::noise_variance, "The noise variance in use.")
        .def(
            "error_variances", [](block& b) { return to_array(b.error_variances()); },
            "The variance of each estimate's error, for the N K symbols of an OFDM symbol.")
        .def("process", &equalize, py::arg("samples"), py::kw_only(), py::arg("soft") = false,
             R"(Detect the next piece of a stream, without a scheduler.

Returns the symbols or, if `soft`, a pair of the symbols and their estimates. An incomplete OFDM
symbol waits for the rest of its values.)");
}

} // namespace gr::ppmeq::bindings
