// SPDX-License-Identifier: GPL-3.0-or-later
#include "points.h"

#include <gnuradio/ppmeq/mc_mlse.h>
#include <gnuradio/ppmeq/ppm_mlse.h>

namespace gr::ppmeq::bindings
{
namespace
{

const char* const ppm_doc =
    R"(Maximum-likelihood sequence detector for a known channel in white noise.

Samples in, symbols out: output n is the symbol that starts n symbols into the input, and silence
comes before the first. A new channel comes by set_channel(), or as a float or complex vector, bare
or in a PDU, on the "channel" port.

channel: the samples received for one unit chip, first sample first, at the input's level.
order: M, 2 to 256.
sps: samples a chip.
signal_set: a `design.SignalSet` or the name of one; by default PPM.
max_states: at least `order`. A channel that reaches L symbols beyond its own needs M^L states. If
    that is more, the trellis is reduced and each survivor feeds back its own older symbols. By
    default the trellis is exact, and one that is too large is refused.
traceback: the fewest later symbols that a decision waits for; by default 32 + 8 L.
terminated: whether the stream ends with the whole echo of its last symbol, as from
    numpy.convolve. That echo then gives no symbols of its own.)";

const char* const mc_doc = R"(Joint sequence detector for a modulated code and a known channel.

N samples in, K symbols out, as positions in the constellation's points. The noise is taken to be
white, and silence comes before the first block. A new channel or code comes by its setter, or as a
flat float or complex vector, bare or in a PDU, on the port of its name.

code: the encoder's `design.PolynomialMatrix`, or an array of shape (order + 1, N, K) or (N, K).
channel: the samples received for one unit sample sent, first sample first, at the input's level.
constellation: a GNU Radio constellation, or a list of Q points. Q^K must be 256 or less.
max_states: at least Q^K. A block that reaches L blocks beyond its own needs Q^(K L) states. If that
    is more, the trellis is reduced and each survivor feeds back its own older blocks. By default
    the trellis is exact, and one that is too large is refused.
traceback: the fewest later blocks that a decision waits for; by default 32 + 8 L.
terminated: whether the stream ends with the whole echo of its last block, which is
    order * N + len(channel) - 1 samples. That echo then gives no symbols of its own.)";

template <class T, class Block>
array<uint8_t> equalize(Block& block, const T* samples, size_t count, bool end)
{
    std::vector<uint8_t> symbols;
    {
        const py::gil_scoped_release release;
        block.equalize(samples, count, end, symbols);
    }
    return to_array(symbols);
}

//! The class, with the methods that every sequence detector has.
template <class T, class Block>
block_class<Block> detector_class(py::module& m, const char* name, const char* doc)
{
    return block_class<Block>(m, name, doc)
        .def(
            "set_channel",
            [](Block& b, const py::object& taps) {
                b.set_channel(as_complex_values(taps, "channel"));
            },
            py::arg("channel"),
            "Use this channel, which must need no more states than the first one did.")
        .def(
            "channel", [](Block& b) { return to_typed_array<T>(b.channel()); },
            "The channel in use.")
        .def("states", &Block::states, "The number of states in the trellis.")
        .def("exact", &Block::exact, "False if max_states has reduced the trellis.")
        .def("traceback", &Block::traceback,
             "The fewest later steps of the trellis that a decision waits for.")
        .def(
            "equalize",
            [](Block& b, const py::object& given) {
                const auto samples = as_vector<T>(given, "samples");
                return equalize(b, samples.data(), samples.size(), false);
            },
            py::arg("samples"),
            R"(Detect the next piece of a stream, without a scheduler.

The last steps, fewer than three times traceback(), wait for more samples or for flush().)")
        .def(
            "flush", [](Block& b) { return equalize<T>(b, nullptr, 0, true); },
            "End the stream given to equalize(), and return its last symbols.");
}

template <class T>
void bind_ppm_mlse(py::module& m, const char* name)
{
    using block = ppm_mlse<T>;
    const auto make = [](const py::object& channel, int order, int sps,
                         const py::object& signal_set, std::optional<int> max_states,
                         std::optional<int> traceback, bool terminated) {
        const py::object resolved = py::module::import("gnuradio.ppmeq.design.signal_sets")
                                        .attr("_resolve")(signal_set, order);
        return block::make(
            {as_complex_values(channel, "channel"), order, sps,
             as_complex_values(resolved.attr("symbols").attr("ravel")(), "signal_set"), max_states,
             traceback, terminated});
    };

    detector_class<T, block>(m, name, ppm_doc)
        .def(py::init(make), py::arg("channel"), py::arg("order"), py::arg("sps") = 1,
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
        .def(
            "set_code", [](block& b, const py::object& code) { b.set_code(as_code(code)); },
            py::arg("code"),
            "Use this code, of the same N and K, which must need no more states than the first.")
        .def(
            "code", [](block& b) { return to_polynomial_matrix<T>(b.code()); }, "The code in use.");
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
