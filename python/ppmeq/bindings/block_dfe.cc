// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "signal_matrix.h"

#include <gnuradio/ppmeq/block_dfe.h>
#include <gnuradio/ppmeq/internal/kernel_probes.h>

namespace gr::ppmeq::bindings
{
namespace
{

const char* const doc =
    R"(Block decision-feedback equalizer for PPM and its kin: samples in, symbols out.

Make it from sizes, or from the taps that `ppmeq.design` returns. Output n is the symbol that
starts n symbols into the input, whatever the decision delay. Optional outputs, one item a symbol:
the `order` decision metrics, the forward taps, and the state (0 idle, 1 training,
2 decision-directed). Taps come by set_taps(), or as taps_to_pmt() on the "taps" port or a tag.

order: M, the symbols in the alphabet, 2 to 256.
num_taps_forward: Nf, in samples.
num_taps_feedback: Ng, in chips; with a signal set, in elements of the selection vectors.
sps: samples a chip.
delay: in symbols; by default the window starts with the symbol to decide.
algorithm: "nlms" (any input level), "lms" (Klein and Duhamel, equation 28), "rls" (least
    squares at any level, for short training; it takes no steps) or "fixed".
step_size: while training.
tracking_step_size: on decisions; by default a fifth of step_size.
training_sequence: known symbols.
training_start_tag: marks the first sample of the training sequence, and so the symbol boundary;
    if empty, training starts with the stream.
adapt_after_training: whether to go on adapting to the decisions.
decision: "whitened", or "largest" as in the paper.
taps_tag: the key of tags that carry taps.
update_period: symbols whose updates are applied together, 1 to 32. By default as many as the step
    allows, which is faster and converges alike; 1 is LMS to the letter.
signal_set: a design.SignalSet of this order, or a name such as "biortho"; by default PPM.
    Designed taps bring their own.
forgetting_factor: of RLS, 0.9 to 1. By default the memory is 20 symbols for each real tap of an
    output, and at least 500.)";

py::object taps_class()
{
    return py::module::import("gnuradio.ppmeq.design").attr("BlockDfeTaps");
}

template <class T>
std::vector<T> flat(const py::handle& taps, const char* field)
{
    const py::object value = taps.attr(field);
    if (value.is_none()) {
        return {};
    }
    const auto values = as_vector<T>(value.attr("ravel")(), field);
    return {values.data(), values.data() + values.size()};
}

dfe_taps from_python(const py::handle& taps)
{
    if (!py::isinstance(taps, taps_class())) {
        throw py::type_error("taps must be a BlockDfeTaps from ppmeq.design");
    }
    const int order = taps.attr("order").cast<int>();
    return {order,
            taps.attr("sps").cast<int>(),
            taps.attr("delay").cast<int>(),
            flat<gr_complex>(taps, "forward"),
            flat<float>(taps, "feedback"),
            flat<float>(taps, "bias"),
            flat<float>(taps, "error_covariance"),
            as_signal_matrix(taps.attr("signal_set"), order)};
}

py::object to_python(const dfe_taps& taps, bool real)
{
    const auto matrix = [&taps](const auto& values) -> py::object {
        return to_array(values).attr("reshape")(values.size() / taps.bias.size(), taps.bias.size());
    };
    const py::object forward = matrix(taps.forward);
    return taps_class()(
        py::arg("forward") = real ? py::object(forward.attr("real")) : forward,
        py::arg("feedback") = matrix(taps.feedback), py::arg("bias") = to_array(taps.bias),
        py::arg("delay") = taps.delay, py::arg("sps") = taps.sps,
        py::arg("error_covariance") =
            taps.error_covariance.empty() ? py::none() : matrix(taps.error_covariance),
        py::arg("signal_set") = to_signal_set(taps.signal_set));
}

template <class T>
py::object equalize(block_dfe<T>& block, const T* samples, size_t count, bool end, bool soft)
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
    using block = block_dfe<T>;
    using text = const std::string&;
    using step = std::optional<float>;
    using factor = std::optional<double>;
    const block_dfe_options defaults;

    const auto from_sizes =
        [](int order, int forward, int feedback, int sps, std::optional<int> delay, text algorithm,
           float step_size, step tracking, const py::object& training, text training_tag,
           bool adapt, text decision, text taps_tag, std::optional<int> update_period,
           const py::object& signal_set, factor forgetting) {
            return block::make({order, forward, feedback, sps, delay, algorithm, step_size,
                                tracking, as_bytes(training, "training_sequence"), training_tag,
                                adapt, decision, taps_tag, update_period,
                                as_signal_matrix(signal_set, order), forgetting});
        };
    const auto from_taps = [from_sizes](const py::object& given, text algorithm, float step_size,
                                        step tracking, const py::object& training,
                                        text training_tag, bool adapt, text taps_tag,
                                        std::optional<int> update_period, factor forgetting) {
        const dfe_taps taps = from_python(given);
        const size_t columns = taps.bias.size();
        auto made =
            from_sizes(taps.order, taps.forward.size() / columns, taps.feedback.size() / columns,
                       taps.sps, taps.delay, algorithm, step_size, tracking, training, training_tag,
                       adapt, taps.error_covariance.empty() ? "largest" : "whitened", taps_tag,
                       update_period, given.attr("signal_set"), forgetting);
        made->set_taps(taps);
        return made;
    };

    block_class<block>(m, name, doc)
        .def(py::init(from_sizes), py::arg("order"), py::arg("num_taps_forward"),
             py::arg("num_taps_feedback"), py::arg("sps") = defaults.sps, py::kw_only(),
             py::arg("delay") = py::none(), py::arg("algorithm") = defaults.algorithm,
             py::arg("step_size") = defaults.step_size, py::arg("tracking_step_size") = py::none(),
             py::arg("training_sequence") = py::tuple(), py::arg("training_start_tag") = "",
             py::arg("adapt_after_training") = true, py::arg("decision") = defaults.decision,
             py::arg("taps_tag") = defaults.taps_tag, py::arg("update_period") = py::none(),
             py::arg("signal_set") = py::none(), py::arg("forgetting_factor") = py::none())
        .def(py::init(from_taps), py::arg("taps"), py::kw_only(), py::arg("algorithm") = "fixed",
             py::arg("step_size") = defaults.step_size, py::arg("tracking_step_size") = py::none(),
             py::arg("training_sequence") = py::tuple(), py::arg("training_start_tag") = "",
             py::arg("adapt_after_training") = true, py::arg("taps_tag") = defaults.taps_tag,
             py::arg("update_period") = py::none(), py::arg("forgetting_factor") = py::none())
        .def(
            "set_taps", [](block& b, const py::object& taps) { b.set_taps(from_python(taps)); },
            py::arg("taps"),
            "Use these taps, whose sizes, signal set, sps and delay must be the block's.")
        .def(
            "taps", [](block& b) { return to_python(b.taps(), std::is_same_v<T, float>); },
            "The taps as they are now, in the form that set_taps() takes.")
        .def("set_step_size", &block::set_step_size, py::arg("step_size"),
             "Set the step used while training.")
        .def("set_tracking_step_size", &block::set_tracking_step_size, py::arg("step_size"),
             "Set the step used on decisions; None means a fifth of the training step.")
        .def("set_forgetting_factor", &block::set_forgetting_factor, py::arg("forgetting_factor"),
             "Set the forgetting factor of RLS; None means the default.")
        .def("set_adapt_after_training", &block::set_adapt_after_training, py::arg("adapt"),
             "Start or stop adapting to decisions.")
        .def(
            "set_training_sequence",
            [](block& b, const py::object& symbols) {
                b.set_training_sequence(as_bytes(symbols, "training_sequence"));
            },
            py::arg("symbols"), "Use these symbols from the next training tag on.")
        .def(
            "state", [](block& b) { return static_cast<int>(b.state()); },
            "0 idle, 1 training, 2 decision-directed.")
        .def("mse", &block::mse, "The mean squared error of the last 256 symbols or more.")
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

void bind_block_dfe(py::module& m)
{
    bind<float>(m, "block_dfe_fb");
    bind<gr_complex>(m, "block_dfe_cb");
    m.def(
        "taps_to_pmt", [](const py::object& taps) { return taps_to_pmt(from_python(taps)); },
        py::arg("taps"),
        "The taps as a message for a block DFE's \"taps\" port, or a tag's value.");

    m.def("_multiply_add", &probes::multiply_add, py::arg("rounds"));
    m.def(
        "_block_dfe_kernel",
        [](const py::object& taps, const py::object& given, int passes) {
            const auto samples = as_vector<gr_complex>(given, "samples");
            return to_array(probes::block_dfe_kernel(from_python(taps), samples.data(),
                                                     samples.size(), passes));
        },
        py::arg("taps"), py::arg("samples"), py::arg("passes"));
}

} // namespace gr::ppmeq::bindings
