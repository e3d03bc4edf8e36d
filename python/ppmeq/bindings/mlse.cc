// SPDX-License-Identifier: GPL-3.0-or-later
#include "alphabets.h"
#include "points.h"

#include <gnuradio/ppmeq/mc_mlse.h>
#include <gnuradio/ppmeq/ppm_mlse.h>

namespace gr::ppmeq::bindings
{
namespace
{

std::string ppm_doc()
{
    return R"(Maximum-likelihood sequence estimation (MLSE) of PPM or another signal set.

Input: samples, starting at a symbol boundary. Output: one byte per symbol. Output n is the symbol
that starts n symbols into the input.

It runs the Viterbi algorithm for a known channel in white noise, and assumes silence before the
first symbol. The "channel" port takes a new channel as a float or complex vector, bare or in a PDU.

channel: the impulse response: the samples received for one unit chip, first sample first, at
    the input's level.
)" + signal_set_doc() +
           R"(sps: samples per chip.
max_states: the most states that the trellis may have; at least M. If the echo of a symbol reaches L
    later symbols, the exact trellis has M^L states. With fewer, each survivor feeds back its own
    older symbols. By default the trellis is exact, and one that is too large is refused.
traceback: the least number of later symbols that a decision waits for; by default 32 + 8 L.
terminated: whether the stream ends with the whole echo of its last symbol, as from
    `numpy.convolve`. That echo then gives no symbols of its own.)";
}

const char* const mc_doc =
    R"(Maximum-likelihood sequence estimation (MLSE) of a modulated code on a known channel.

Input: blocks of N samples, starting at a block boundary. Output: K bytes per block, each the index
of a constellation point.

One Viterbi algorithm covers both the code and the channel. It assumes white noise, and silence
before the first block. The "channel" and "code" ports take a new channel or code as a flattened
float or complex vector, bare or in a PDU.

code: the encoder's `design.PolynomialMatrix`, or an array of shape (memory + 1, N, K) or (N, K).
channel: the impulse response: the samples received for one unit sample, first sample first, at
    the input's level.
constellation: "bpsk", "qpsk", a list of points, or a one-dimensional constellation from gr-digital.
    With Q points, Q^K must be 256 or less.
max_states: the most states that the trellis may have; at least Q^K. If a block reaches L later
    blocks, the exact trellis has Q^(K L) states. With fewer, each survivor feeds back its own older
    blocks. By default the trellis is exact, and one that is too large is refused.
traceback: the least number of later blocks that a decision waits for; by default 32 + 8 L.
terminated: whether the stream ends with the whole echo of its last block, which has
    memory * N + len(channel) - 1 samples. That echo then gives no symbols of its own.)";

template <class T, class Block>
array<uint8_t> equalize(Block& block, const T* samples, size_t count, bool end)
{
    std::vector<uint8_t> symbols;
    gil_released([&] { block.equalize(samples, count, end, symbols); });
    return to_array(symbols);
}

//! The class, with the methods that every sequence detector has.
template <class T, class Block>
block_class<Block> detector_class(py::module& m, const char* name, const char* doc)
{
    return block_class<Block>(m, name, doc)
        .def("set_channel", &set_channel_of<Block>, py::arg("channel"),
             "Use this channel, which must need no more states than the first one did.")
        .def("channel", &channel_of<T, Block>, "The channel in use.")
        .def("states", &Block::states, "The number of states in the trellis.")
        .def("exact", &Block::exact, "False if `max_states` has reduced the trellis.")
        .def("traceback", &Block::traceback,
             "The least number of later trellis steps that a decision waits for.")
        .def(
            "process",
            [](Block& b, const py::object& given) {
                const auto samples = as_vector<T>(given, "samples");
                return equalize(b, samples.data(), samples.size(), false);
            },
            py::arg("samples"),
            R"(Detect the next piece of a stream, without a scheduler.

Returns the symbols. The last trellis steps, fewer than three times `traceback`, wait for more
samples or for `flush`.)")
        .def(
            "flush", [](Block& b) { return equalize<T>(b, nullptr, 0, true); },
            "End the stream given to `process`, and return its last symbols.");
}

template <class T>
void bind_ppm_mlse(py::module& m, const char* name)
{
    using block = ppm_mlse<T>;
    const auto make = [](const py::object& channel, const order_or_set& alphabet, int sps,
                         const py::object& signal_set, std::optional<int> max_states,
                         std::optional<int> traceback, bool terminated) {
        const auto [order, set] = order_and_set(alphabet, signal_set);
        const py::object resolved =
            py::module::import("gnuradio.ppmeq.design.signal_sets").attr("_resolve")(set, order);
        return block::make({as_complex_values(channel, "channel"), order, sps,
                            flat_field<gr_complex>(resolved, "symbols"), max_states, traceback,
                            terminated});
    };

    detector_class<T, block>(m, name, ppm_doc().c_str())
        .def(py::init(make), py::arg("channel"), py::arg("order") = py::none(), py::arg("sps") = 1,
             py::kw_only(), py::arg("signal_set") = py::none(), py::arg("max_states") = py::none(),
             py::arg("traceback") = py::none(), py::arg("terminated") = false);
}

template <class T>
void bind_mc_mlse(py::module& m, const char* name)
{
    using block = mc_mlse<T>;
    const auto make = [](const py::object& code, const py::object& channel,
                         const py::object& constellation, std::optional<int> max_states,
                         std::optional<int> traceback, bool terminated) {
        return block::make({as_code(code), as_complex_values(channel, "channel"),
                            as_points(constellation), max_states, traceback, terminated});
    };

    detector_class<T, block>(m, name, mc_doc)
        .def(py::init(make), py::arg("code"), py::arg("channel"), py::arg("constellation"),
             py::kw_only(), py::arg("max_states") = py::none(), py::arg("traceback") = py::none(),
             py::arg("terminated") = false)
        .def("set_code", &set_code_of<block>, py::arg("code"),
             "Use this code, of the same N and K, which must need no more states than the first.")
        .def("code", &code_of<T, block>, "The code in use.");
}

} // namespace

void bind_mlse(py::module& m)
{
    bind_ppm_mlse<float>(m, "ppm_mlse_fb");
    bind_ppm_mlse<gr_complex>(m, "ppm_mlse_cb");
    bind_mc_mlse<float>(m, "mc_mlse_fb");
    bind_mc_mlse<gr_complex>(m, "mc_mlse_cb");
}

} // namespace gr::ppmeq::bindings
