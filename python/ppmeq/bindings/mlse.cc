// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/ppmeq/ppm_mlse.h>

namespace gr::ppmeq::bindings
{
namespace
{

const char* const doc = R"(Maximum-likelihood sequence detector for a known channel in white noise.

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

std::vector<gr_complex> as_values(const py::handle& object, const char* name)
{
    const auto values = as_vector<gr_complex>(object, name);
    return {values.data(), values.data() + values.size()};
}

template <class T>
array<uint8_t> equalize(ppm_mlse<T>& block, const T* samples, size_t count, bool end)
{
    std::vector<uint8_t> symbols;
    {
        const py::gil_scoped_release release;
        block.equalize(samples, count, end, symbols);
    }
    return to_array(symbols);
}

template <class T>
void bind(py::module& m, const char* name)
{
    using block = ppm_mlse<T>;
    const auto make = [](const py::object& channel, int order, int sps,
                         const py::object& signal_set, std::optional<int> max_states,
                         std::optional<int> traceback, bool terminated) {
        const py::object resolved = py::module::import("gnuradio.ppmeq.design.signal_sets")
                                        .attr("_resolve")(signal_set, order);
        return block::make({as_values(channel, "channel"), order, sps,
                            as_values(resolved.attr("symbols").attr("ravel")(), "signal_set"),
                            max_states, traceback, terminated});
    };

    block_class<block>(m, name, doc)
        .def(py::init(make), py::arg("channel"), py::arg("order"), py::arg("sps") = 1,
             py::kw_only(), py::arg("signal_set") = py::none(), py::arg("max_states") = py::none(),
             py::arg("traceback") = py::none(), py::arg("terminated") = false)
        .def(
            "set_channel",
            [](block& b, const py::object& taps) { b.set_channel(as_values(taps, "channel")); },
            py::arg("channel"),
            "Use this channel, which must reach into no more symbols than the first one did.")
        .def(
            "channel",
            [](block& b) {
                const py::object taps = to_array(b.channel());
                return std::is_same_v<T, float> ? py::object(taps.attr("real")) : taps;
            },
            "The channel in use.")
        .def("states", &block::states, "The number of states in the trellis.")
        .def("exact", &block::exact, "False if max_states has reduced the trellis.")
        .def("traceback", &block::traceback, "The fewest later symbols that a decision waits for.")
        .def(
            "equalize",
            [](block& b, const py::object& given) {
                const auto samples = as_vector<T>(given, "samples");
                return equalize(b, samples.data(), samples.size(), false);
            },
            py::arg("samples"),
            R"(Detect the next piece of a stream, without a scheduler.

The last symbols, fewer than three times traceback(), wait for more samples or for flush().)")
        .def(
            "flush", [](block& b) { return equalize<T>(b, nullptr, 0, true); },
            "End the stream given to equalize(), and return its last symbols.");
}

} // namespace

void bind_mlse(py::module& m)
{
    bind<float>(m, "ppm_mlse_fb");
    bind<gr_complex>(m, "ppm_mlse_cb");
}

} // namespace gr::ppmeq::bindings
