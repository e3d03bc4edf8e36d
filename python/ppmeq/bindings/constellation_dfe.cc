// SPDX-License-Identifier: GPL-3.0-or-later
#include "constellation_taps.h"
#include "dfe.h"

#include <gnuradio/ppmeq/constellation_dfe.h>

namespace gr::ppmeq::bindings
{
namespace
{

const char* const doc =
    R"(The block decision-feedback equalizer (DFE) for filterbank precoding and modulated codes.

Input: blocks of N samples, starting at a block boundary. Output: K bytes per block, each the index
of a constellation point; output n is symbol n. The optional second output has each symbol's
estimate before the decision, of which only the real part is kept for a real constellation.

It feeds decisions back from block to block, and decides the symbols within a block one after
another. A `constellation_taps` tag, as `subspace_estimator_cc` makes, brings new taps from its
block on. With several antennas, `process` takes one row of samples per antenna.

taps: a `design.ConstellationDfeTaps`, which also gives N, K and the decision delay.
constellation: "bpsk", "qpsk", a list of 2 to 256 points, or a one-dimensional constellation from
    gr-digital. For float samples the points must be real.
algorithm: "fixed" does not adapt, and "nlms" is normalized LMS, for which "lms" is another name
    here. Feedback within a block adapts only if the taps have some, so a linear receiver stays
    linear.
step_size: the step size on training symbols, 0 to 1.
tracking_step_size: the step size on decisions, 0 to 1.
training_sequence: whole blocks of known indices, which are fed back in place of the decisions.
training_start_tag: the key of the tag on the first sample of a training sequence, which also
    sets the block boundary. If it is empty, training starts with the stream.
adapt_after_training: whether to adapt to the decisions.
num_antennas: the number of inputs, for a space-time code: 1 to 16, and a divisor of N. Sample i of
    a block comes from input i mod `num_antennas`. Identical tags on several inputs count once.)";

constellation_dfe_taps from_python(const py::object& taps)
{
    require_type(taps, "taps", "ConstellationDfeTaps");
    const py::array forward = taps.attr("forward");
    return {taps.attr("samples_per_block").cast<int>(),
            static_cast<int>(forward.shape(0)),
            static_cast<int>(forward.shape(1)),
            static_cast<int>(py::len(taps.attr("feedback"))),
            taps.attr("delay").cast<int>(),
            flat_field<gr_complex>(taps, "forward"),
            flat_field<gr_complex>(taps, "feedback"),
            flat_field<gr_complex>(taps, "successive")};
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

    dfe_class<T, T, block>(m, name, doc)
        .def(py::init(make), py::arg("taps"), py::arg("constellation") = "bpsk", py::kw_only(),
             py::arg("algorithm") = defaults.algorithm, py::arg("step_size") = defaults.step_size,
             py::arg("tracking_step_size") = defaults.tracking_step_size,
             py::arg("training_sequence") = py::tuple(), py::arg("training_start_tag") = "",
             py::arg("adapt_after_training") = true, py::arg("num_antennas") = 1)
        .def(
            "set_taps", [](block& b, const py::object& taps) { b.set_taps(from_python(taps)); },
            py::arg("taps"), "Use these taps, whose sizes and delay must be the block's.")
        .def(
            "taps", [](block& b) { return to_python<T>(b.taps()); },
            "The taps as they are now, in the form that `set_taps` takes.")
        .def("set_algorithm", &block::set_algorithm, py::arg("algorithm"),
             "Go on from the present taps with another algorithm.");
}

} // namespace

void bind_constellation_dfe(py::module& m)
{
    bind<float>(m, "constellation_dfe_fb");
    bind<gr_complex>(m, "constellation_dfe_cb");
}

} // namespace gr::ppmeq::bindings
