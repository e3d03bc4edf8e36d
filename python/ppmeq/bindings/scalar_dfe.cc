// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/ppmeq/scalar_dfe.h>

namespace gr::ppmeq::bindings
{
namespace
{

const char* const doc =
    R"(A chip-rate DFE for any signal set, trained or blind: samples in, symbols out.

Klein, "Equalization for Energy Efficient Modulation", chapters 2 and 5 and appendix F. With
training or designed taps, output n is the symbol that starts n symbols into the input. A blind
start leaves an unknown delay and sign, which may change at each "equalizer_switch" tag. The
optional second output has `order` floats a symbol, of which the largest is the decision.

signal_set: a design.SignalSet, or a name and order such as "biortho4".
num_taps_forward: Nf, in samples, up to 4096.
num_taps_feedback: Ng, in elements of the selection vectors, up to 4096.
sps: samples a chip.
delay: in symbols; by default half the forward filter.
taps: a design.ScalarDfeTaps to start from, in place of the five arguments above.
algorithm: "lms" (on training symbols, then on decisions), "fixed", or for biorthogonal sets the
    blind "ltbomb" and "trombone". By default "fixed" with `taps`, and otherwise "lms".
step_size: while training or acquiring, 0 to 1.
tracking_step_size: afterwards; by default a tenth of step_size.
training_sequence: known symbols.
training_start_tag: marks the first sample of the training sequence, and so the symbol boundary;
    if empty, training starts with the stream.
adapt_after_training: whether to adapt to anything but training symbols.
bank: run an equalizer for each timing of the symbols, and output the one of least error.
prewhiten: adapt behind an adaptive prewhitener; by default for the blind algorithms. It takes
    up to 512 real or 256 complex forward taps.
acquisition_length: symbols from a cold start to the tracking step, and in each round of a bank.
normalized: False gives the thesis's updates to the letter, whose step must suit the input.)";

py::object design(const char* name)
{
    return py::module::import("gnuradio.ppmeq.design").attr(name);
}

template <class T>
std::vector<T> flat(const py::handle& owner, const char* field)
{
    const auto values = as_vector<T>(owner.attr(field).attr("ravel")(), field);
    return {values.data(), values.data() + values.size()};
}

void read_signal_set(const py::object& given, scalar_dfe_options& options)
{
    const py::object type = design("SignalSet");
    const py::object set = py::isinstance<py::str>(given) ? type.attr("parse")(given) : given;
    if (!py::isinstance(set, type)) {
        throw py::type_error("signal_set must be a SignalSet, or a name such as 'biortho4'");
    }
    options.kind = set.attr("kind").cast<std::string>();
    options.columns = set.attr("columns").cast<int>();
    options.matrix = flat<gr_complex>(set, "matrix");
}

scalar_dfe_options sizes_of(const py::object& taps)
{
    if (!py::isinstance(taps, design("ScalarDfeTaps"))) {
        throw py::type_error("taps must be a ScalarDfeTaps from ppmeq.design");
    }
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
    return {flat<gr_complex>(taps, "forward"), flat<float>(taps, "feedback"),
            taps.attr("mse").cast<std::optional<float>>()};
}

py::object to_python(const scalar_dfe_taps& taps, const scalar_dfe_options& options, bool real)
{
    const py::object forward = to_array(taps.forward);
    const py::object matrix = to_array(options.matrix).attr("reshape")(-1, options.columns);
    return design("ScalarDfeTaps")(design("SignalSet")(options.kind, matrix),
                                   real ? py::object(forward.attr("real")) : forward,
                                   to_array(taps.feedback), options.delay, options.sps);
}

template <class T>
py::object equalize(scalar_dfe<T>& block, const T* samples, size_t count, bool end, bool soft)
{
    std::vector<uint8_t> symbols;
    std::vector<float> metrics;
    {
        const py::gil_scoped_release release;
        block.equalize(samples, count, end, symbols, soft ? &metrics : nullptr);
    }
    if (!soft) {
        return to_array(symbols);
    }
    const int order = block.output_signature()->sizeof_stream_item(1) / sizeof(float);
    return py::make_tuple(to_array(symbols),
                          to_array(metrics).attr("reshape")(symbols.size(), order));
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

    block_class<block>(m, name, doc)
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
            "The taps that give the output now, in the form that set_taps() takes.")
        .def("set_algorithm", &block::set_algorithm, py::arg("algorithm"),
             "Go on from the present taps with another algorithm.")
        .def("set_step_size", &block::set_step_size, py::arg("step_size"),
             "Set the step used while training or acquiring.")
        .def("set_tracking_step_size", &block::set_tracking_step_size, py::arg("step_size"),
             "Set the step used afterwards; None means a tenth of the other.")
        .def("set_adapt_after_training", &block::set_adapt_after_training, py::arg("adapt"),
             "Start or stop adapting to anything but training symbols.")
        .def(
            "set_training_sequence",
            [](block& b, const py::object& symbols) {
                b.set_training_sequence(as_bytes(symbols, "training_sequence"));
            },
            py::arg("symbols"), "Use these symbols from the next training tag on.")
        .def("mse", &block::mse,
             "The mean squared error of the last 128 symbols, against the symbols fed back.")
        .def(
            "equalize",
            [](block& b, const py::object& given, bool soft) {
                const auto samples = as_vector<T>(given, "samples");
                return equalize(b, samples.data(), samples.size(), false, soft);
            },
            py::arg("samples"), py::kw_only(), py::arg("soft") = false,
            R"(Equalize the next piece of a stream, without a scheduler.

Returns the symbols, or (symbols, metrics) if `soft`. The last `delay` symbols wait for more
samples, or for flush().)")
        .def(
            "flush", [](block& b, bool soft) { return equalize<T>(b, nullptr, 0, true, soft); },
            py::kw_only(), py::arg("soft") = false,
            "End the stream given to equalize(), and return its last symbols. The taps are kept.");
}

} // namespace

void bind_scalar_dfe(py::module& m)
{
    bind<float>(m, "scalar_dfe_fb");
    bind<gr_complex>(m, "scalar_dfe_cb");
}

} // namespace gr::ppmeq::bindings
