// SPDX-License-Identifier: GPL-3.0-or-later
#include "antennas.h"
#include "constellation_taps.h"

#include <gnuradio/ppmeq/constellation_dfe.h>

namespace gr::ppmeq::bindings
{
namespace
{

const char* const doc =
    R"(The block DFE for any constellation: N samples in, the indices of K points out.

It receives filterbank precoding and modulated codes, with feedback between blocks and successive
decisions within one. The input starts at a block boundary, and output n is symbol n. The optional
second output has each symbol as the slicer saw it; for a real constellation, its real part.
A `constellation_taps` tag, as subspace_estimator_cc makes, gives new taps from its block on.

taps: a design.ConstellationDfeTaps, which also gives the sizes and the delay.
constellation: a one-dimensional GNU Radio constellation, or a list of 2 to 256 points; real for
    the float block. By default BPSK, [-1, 1].
algorithm: "fixed", or "lms" for normalized LMS. Successive feedback adapts only if the taps have
    some, so a linear receiver stays linear.
step_size: on training symbols, 0 to 1.
tracking_step_size: on decisions, 0 to 1.
training_sequence: whole blocks of known indices, which are fed back in place of the decisions.
training_start_tag: marks the first sample of the training sequence, and so a block boundary; if
    empty, training starts with the stream.
adapt_after_training: whether to adapt to decisions.
num_antennas: the inputs, 1 to 16, for a space-time code. It must divide N. Sample i of a block
    comes from input i mod num_antennas. Tags that are alike on several inputs count once.)";

constellation_dfe_taps from_python(const py::object& taps)
{
    if (!py::isinstance(taps, taps_type())) {
        throw py::type_error("taps must be a ConstellationDfeTaps from ppmeq.design");
    }
    const auto flat = [&](const char* name) {
        return as_complex_values(taps.attr(name).attr("ravel")(), name);
    };
    const py::array forward = taps.attr("forward");
    return {taps.attr("samples_per_block").cast<int>(),
            static_cast<int>(forward.shape(0)),
            static_cast<int>(forward.shape(1)),
            static_cast<int>(py::len(taps.attr("feedback"))),
            taps.attr("delay").cast<int>(),
            flat("forward"),
            flat("feedback"),
            flat("successive")};
}

template <class T>
py::object
equalize(constellation_dfe<T>& block, const T* samples, size_t count, bool end, bool soft)
{
    std::vector<uint8_t> symbols;
    std::vector<T> values;
    {
        const py::gil_scoped_release release;
        block.equalize(samples, count, end, symbols, soft ? &values : nullptr);
    }
    if (!soft) {
        return to_array(symbols);
    }
    return py::make_tuple(to_array(symbols), to_array(values));
}

template <class T>
void bind(py::module& m, const char* name)
{
    using block = constellation_dfe<T>;
    const constellation_dfe_options defaults;

    const auto make = [](const py::object& taps, const py::object& constellation,
                         const std::string& algorithm, float step_size, float tracking_step_size,
                         const py::object& training, const std::string& training_tag, bool adapt,
                         int antennas) {
        return block::make(from_python(taps),
                           {as_points(constellation), algorithm, step_size, tracking_step_size,
                            as_bytes(training, "training_sequence"), training_tag, adapt,
                            antennas});
    };

    block_class<block>(m, name, doc)
        .def(py::init(make), py::arg("taps"), py::arg("constellation") = py::make_tuple(-1, 1),
             py::kw_only(), py::arg("algorithm") = defaults.algorithm,
             py::arg("step_size") = defaults.step_size,
             py::arg("tracking_step_size") = defaults.tracking_step_size,
             py::arg("training_sequence") = py::tuple(), py::arg("training_start_tag") = "",
             py::arg("adapt_after_training") = true, py::arg("num_antennas") = 1)
        .def(
            "set_taps", [](block& b, const py::object& taps) { b.set_taps(from_python(taps)); },
            py::arg("taps"), "Use these taps, whose sizes and delay must be the block's.")
        .def(
            "taps", [](block& b) { return to_python<T>(b.taps()); },
            "The present taps, in the form that set_taps() takes.")
        .def("set_algorithm", &block::set_algorithm, py::arg("algorithm"),
             "Go on from the present taps with another algorithm.")
        .def("set_step_size", &block::set_step_size, py::arg("step_size"),
             "Set the step used on training symbols.")
        .def("set_tracking_step_size", &block::set_tracking_step_size, py::arg("step_size"),
             "Set the step used on decisions.")
        .def("set_adapt_after_training", &block::set_adapt_after_training, py::arg("adapt"),
             "Start or stop adapting to decisions.")
        .def(
            "set_training_sequence",
            [](block& b, const py::object& symbols) {
                b.set_training_sequence(as_bytes(symbols, "training_sequence"));
            },
            py::arg("symbols"), "Use these symbols from the next training tag on.")
        .def("mse", &block::mse,
             "The mean squared error of the last thousand symbols or so, against those fed back.")
        .def(
            "equalize",
            [](block& b, const py::object& given, bool soft) {
                const auto samples = from_antenna_rows<T>(given, b);
                return equalize(b, samples.data(), samples.size(), false, soft);
            },
            py::arg("samples"), py::kw_only(), py::arg("soft") = false,
            R"(Equalize the next piece of a stream, without a scheduler.

Returns the indices of the points, or (indices, soft values) if `soft`. The last `delay` blocks wait
for more samples, or for flush(). With several antennas, `samples` has a row for each.)")
        .def(
            "flush", [](block& b, bool soft) { return equalize<T>(b, nullptr, 0, true, soft); },
            py::kw_only(), py::arg("soft") = false,
            "End the stream given to equalize(), and return its last symbols. The taps are kept.");
}

} // namespace

void bind_constellation_dfe(py::module& m)
{
    bind<float>(m, "constellation_dfe_fb");
    bind<gr_complex>(m, "constellation_dfe_cb");
}

} // namespace gr::ppmeq::bindings
