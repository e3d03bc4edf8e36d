// SPDX-License-Identifier: GPL-3.0-or-later
#include "alphabets.h"
#include "dfe.h"

#include <gnuradio/ppmeq/scalar_dfe.h>

namespace gr::ppmeq::bindings
{
namespace
{

const char* const doc =
    R"(A chip-rate decision-feedback equalizer (DFE) for any signal set, trained or blind.

Input: samples. Output: one byte per symbol. The optional second output has M floats per symbol, of
which the largest is the decision.

One forward filter serves every chip, so there are fewer taps to learn than in `block_dfe` (Klein,
"Equalization for Energy Efficient Modulation", chapters 2 and 5 and appendix F). With training or
designed taps, output n is the symbol that starts n symbols into the input. A blind start leaves an
unknown delay and sign, which may change at each `equalizer_switch` tag.

signal_set: a name such as "biortho8", or a `design.SignalSet`.
num_taps_forward: Nf, the length of the forward filter in samples, up to 4096.
num_taps_feedback: Ng, the length of the feedback filter in elements of the selection vectors, up to
    4096.
sps: samples per chip.
delay: the decision delay in symbols; by default half the forward filter.
taps: a `design.ScalarDfeTaps` to start from, in place of the five arguments above.
algorithm: "nlms" is normalized LMS, on the training symbols and then on the decisions. "lms" is the
    same unless `normalized` is False. "fixed" does not adapt. For biorthogonal sets there are two
    blind algorithms: "ltbomb" restores the power of each symbol, and "trombone" that of one output
    per symbol. The default is "fixed" with `taps`, and otherwise "lms".
step_size: the step size during training or acquisition, 0 to 1.
tracking_step_size: the step size afterwards; by default a tenth of `step_size`.
training_sequence: the known symbols.
training_start_tag: the key of the tag on the first sample of a training sequence, which also
    sets the symbol boundary. If it is empty, training starts with the stream.
adapt_after_training: whether to adapt outside the training sequence.
bank: whether to run one equalizer per possible symbol timing, and output that of least error.
prewhiten: whether to put an adaptive whitening filter first, as the blind algorithms do by default.
    It allows up to 512 real or 256 complex forward taps.
acquisition_length: the number of symbols from a cold start until the tracking step size is used,
    and in each round of a bank.
normalized: False gives the thesis's updates exactly, whose step size must suit the input level.)";

void read_signal_set(const py::object& given, scalar_dfe_options& options)
{
    const py::object set = as_signal_set(given);
    options.kind = set.attr("kind").cast<std::string>();
    options.columns = set.attr("columns").cast<int>();
    options.matrix = flat_field<gr_complex>(set, "matrix");
}

scalar_dfe_options sizes_of(const py::object& taps)
{
    require_type(taps, "taps", "ScalarDfeTaps");
    scalar_dfe_options options;
    read_signal_set(taps.attr("signal_set"), options);
    options.num_taps_forward = py::len(taps.attr("forward"));
    options.num_taps_feedback = py::len(taps.attr("feedback"));
    options.sps = taps.attr("sps").cast<int>();
    options.delay = taps.attr("delay").cast<int>();
    return options;
}

scalar_dfe_taps from_python(const py::object& taps, const scalar_dfe_options& block)
{
    const scalar_dfe_options given = sizes_of(taps);
    if (given.kind != block.kind || given.columns != block.columns ||
        given.matrix != block.matrix || given.sps != block.sps || given.delay != block.delay) {
        throw py::value_error("taps must have the block's signal_set, sps " +
                              std::to_string(block.sps) + " and delay " +
                              std::to_string(block.delay.value_or(0)));
    }
    return {flat_field<gr_complex>(taps, "forward"), flat_field<float>(taps, "feedback"),
            taps.attr("mse").cast<std::optional<float>>()};
}

py::object to_python(const scalar_dfe_taps& taps, const scalar_dfe_options& options, bool real)
{
    const py::object forward = to_array(taps.forward);
    const py::object matrix = to_array(options.matrix).attr("reshape")(-1, options.columns);
    return from_design("ScalarDfeTaps")(from_design("SignalSet")(options.kind, matrix),
                                        real ? py::object(forward.attr("real")) : forward,
                                        to_array(taps.feedback), options.delay, options.sps);
}

template <class T>
void bind(py::module& m, const char* name)
{
    using block = scalar_dfe<T>;
    using number = std::optional<int>;
    const scalar_dfe_options defaults;

    const auto make = [](const py::object& signal_set, number forward, number feedback, number sps,
                         number delay, const py::object& taps,
                         const std::optional<std::string>& algorithm, float step_size,
                         std::optional<float> tracking, const py::object& training,
                         const std::string& training_tag, bool adapt, bool bank,
                         std::optional<bool> prewhiten, int acquisition_length, bool normalized) {
        scalar_dfe_options options;
        if (taps.is_none()) {
            read_signal_set(signal_set, options);
            options.num_taps_forward = forward.value_or(options.num_taps_forward);
            options.num_taps_feedback = feedback.value_or(options.num_taps_feedback);
            options.sps = sps.value_or(options.sps);
            options.delay = delay;
        } else if (!signal_set.is_none() || forward || feedback || sps || delay) {
            throw py::value_error("taps bring their own signal_set, sizes, sps and delay");
        } else {
            options = sizes_of(taps);
        }
        options.algorithm = algorithm.value_or(taps.is_none() ? "lms" : "fixed");
        options.step_size = step_size;
        options.tracking_step_size = tracking;
        options.training_sequence = as_bytes(training, "training_sequence");
        options.training_start_tag = training_tag;
        options.adapt_after_training = adapt;
        options.bank = bank;
        options.prewhiten = prewhiten;
        options.acquisition_length = acquisition_length;
        options.normalized = normalized;
        auto made = block::make(options);
        if (!taps.is_none()) {
            made->set_taps(from_python(taps, options));
        }
        return made;
    };

    dfe_class<T, float, block>(m, name, doc)
        .def(py::init(make), py::arg("signal_set") = py::none(),
             py::arg("num_taps_forward") = py::none(), py::arg("num_taps_feedback") = py::none(),
             py::arg("sps") = py::none(), py::kw_only(), py::arg("delay") = py::none(),
             py::arg("taps") = py::none(), py::arg("algorithm") = py::none(),
             py::arg("step_size") = defaults.step_size, py::arg("tracking_step_size") = py::none(),
             py::arg("training_sequence") = py::tuple(), py::arg("training_start_tag") = "",
             py::arg("adapt_after_training") = true, py::arg("bank") = false,
             py::arg("prewhiten") = py::none(),
             py::arg("acquisition_length") = defaults.acquisition_length,
             py::arg("normalized") = true)
        .def(
            "set_taps",
            [](block& b, const py::object& taps) { b.set_taps(from_python(taps, b.options())); },
            py::arg("taps"),
            "Use these taps, whose signal set, sizes, sps and delay must be the block's.")
        .def(
            "taps",
            [](block& b) { return to_python(b.taps(), b.options(), std::is_same_v<T, float>); },
            "The taps that give the output now, in the form that `set_taps` takes.")
        .def("set_algorithm", &block::set_algorithm, py::arg("algorithm"),
             "Go on from the present taps with another algorithm.");
}

} // namespace

void bind_scalar_dfe(py::module& m)
{
    bind<float>(m, "scalar_dfe_fb");
    bind<gr_complex>(m, "scalar_dfe_cb");
}

} // namespace gr::ppmeq::bindings
