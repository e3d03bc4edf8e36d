// SPDX-License-Identifier: GPL-3.0-or-later
#include "alphabets.h"
#include "dfe.h"
#include "signal_matrix.h"

#include <gnuradio/ppmeq/block_dfe.h>
#include <gnuradio/ppmeq/internal/kernel_probes.h>

namespace gr::ppmeq::bindings
{
namespace
{

std::string doc()
{
    return R"(The block decision-feedback equalizer (DFE) for PPM and other signal sets.

Input: samples. Output: one byte per symbol. Output n is the symbol that starts n symbols into the
input, whatever the decision delay. Three optional outputs have one item per symbol: the M decision
metrics, the forward taps, and the state (0 idle, 1 training, 2 decision-directed).

All chips of a symbol are estimated at once, from the samples y and the chips x of past decisions
(Klein and Duhamel, "Decision-Feedback Equalization for Pulse-Position Modulation"):

    z[s] = sum_k Re(conj(forward[k, s]) y[t - k]) + sum_j feedback[j, s] x[c - j] + bias[s]

Here t is the last sample of the symbol `delay` symbols later, and c is the last chip of the
previous symbol. Make the block from sizes, to be trained, or from designed `taps`. New taps come
from `set_taps`, or in the form of `taps_to_pmt` on the "taps" port or in a tag.

)" + signal_set_doc() +
           R"(num_taps_forward: Nf, the length of the forward filter in samples.
num_taps_feedback: Ng, the length of the feedback filter in chips. For a set other than PPM, it
    counts elements of the selection vectors.
sps: samples per chip.
delay: the decision delay in symbols. By default the forward filter starts at the symbol to decide.
taps: a `design.BlockDfeTaps`, in place of all the arguments above and of `decision`.
algorithm: how the taps adapt. "lms" adds to each tap the step size times its input times its
    output's error (Klein and Duhamel, eq. 28), so the step must suit the input level. "nlms"
    divides that step by the input's energy, and works at any level. "rls" is recursive least
    squares, which needs less training and no step size. "fixed" does not adapt.
step_size: the step size during training.
tracking_step_size: the step size on decisions; by default a fifth of `step_size`.
training_sequence: the known symbols, which are fed back in place of the decisions.
training_start_tag: the key of the tag on the first sample of a training sequence, which also
    sets the symbol boundary. If it is empty, training starts with the stream.
adapt_after_training: whether to go on adapting to the decisions.
decision: "largest" picks the largest z[s], as the paper does. "whitened" also allows for the
    correlation between the errors of z, and makes fewer errors.
taps_tag: the key of tags that carry new taps.
update_period: the number of symbols whose updates are applied together, 1 to 32. The default is as
    many as the step size allows, which is faster and converges alike. 1 is textbook LMS.
forgetting_factor: the forgetting factor of "rls", 0.9 to 1. By default the memory is 20 symbols per
    real tap of an output, and at least 500 symbols.)";
}

dfe_taps from_python(const py::handle& taps)
{
    require_type(taps, "taps", "BlockDfeTaps");
    const int order = taps.attr("order").cast<int>();
    return {order,
            taps.attr("sps").cast<int>(),
            taps.attr("delay").cast<int>(),
            flat_field<gr_complex>(taps, "forward"),
            flat_field<float>(taps, "feedback"),
            flat_field<float>(taps, "bias"),
            flat_field<float>(taps, "error_covariance"),
            as_signal_matrix(taps.attr("signal_set"), order)};
}

py::object to_python(const dfe_taps& taps, bool real)
{
    const auto matrix = [&taps](const auto& values) -> py::object {
        return to_array(values).attr("reshape")(values.size() / taps.bias.size(), taps.bias.size());
    };
    const py::object forward = matrix(taps.forward);
    return from_design("BlockDfeTaps")(
        py::arg("forward") = real ? py::object(forward.attr("real")) : forward,
        py::arg("feedback") = matrix(taps.feedback), py::arg("bias") = to_array(taps.bias),
        py::arg("delay") = taps.delay, py::arg("sps") = taps.sps,
        py::arg("error_covariance") =
            taps.error_covariance.empty() ? py::none() : matrix(taps.error_covariance),
        py::arg("signal_set") = to_signal_set(taps.signal_set));
}

template <class T>
void bind(py::module& m, const char* name)
{
    using block = block_dfe<T>;
    using text = const std::string&;
    using number = std::optional<int>;
    using step = std::optional<float>;
    using factor = std::optional<double>;
    const block_dfe_options defaults;

    const auto from_sizes = [](const order_or_set& alphabet, number forward, number feedback,
                               int sps, number delay, text algorithm, float step_size,
                               step tracking, const py::object& training, text training_tag,
                               bool adapt, text decision, text taps_tag, number update_period,
                               const py::object& signal_set, factor forgetting) {
        if (!forward || !feedback) {
            throw py::type_error("give num_taps_forward and num_taps_feedback, or BlockDfeTaps");
        }
        const auto [order, set] = order_and_set(alphabet, signal_set);
        return block::make({order, *forward, *feedback, sps, delay, algorithm, step_size, tracking,
                            as_bytes(training, "training_sequence"), training_tag, adapt, decision,
                            taps_tag, update_period, as_signal_matrix(set, order), forgetting});
    };
    const auto from_taps = [from_sizes](const py::object& given, text algorithm, float step_size,
                                        step tracking, const py::object& training,
                                        text training_tag, bool adapt, text taps_tag,
                                        number update_period, factor forgetting) {
        const dfe_taps taps = from_python(given);
        const size_t columns = taps.bias.size();
        auto made = from_sizes(given.attr("order"), taps.forward.size() / columns,
                               taps.feedback.size() / columns, taps.sps, taps.delay, algorithm,
                               step_size, tracking, training, training_tag, adapt,
                               taps.error_covariance.empty() ? "largest" : "whitened", taps_tag,
                               update_period, given.attr("signal_set"), forgetting);
        made->set_taps(taps);
        return made;
    };

    dfe_class<T, float, block>(m, name, doc().c_str())
        .def(py::init(from_sizes), py::arg("order") = py::none(),
             py::arg("num_taps_forward") = py::none(), py::arg("num_taps_feedback") = py::none(),
             py::arg("sps") = defaults.sps, py::kw_only(), py::arg("delay") = py::none(),
             py::arg("algorithm") = defaults.algorithm, py::arg("step_size") = defaults.step_size,
             py::arg("tracking_step_size") = py::none(), py::arg("training_sequence") = py::tuple(),
             py::arg("training_start_tag") = "", py::arg("adapt_after_training") = true,
             py::arg("decision") = defaults.decision, py::arg("taps_tag") = defaults.taps_tag,
             py::arg("update_period") = py::none(), py::arg("signal_set") = py::none(),
             py::arg("forgetting_factor") = py::none())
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
            "The taps as they are now, in the form that `set_taps` takes.")
        .def("set_forgetting_factor", &block::set_forgetting_factor, py::arg("forgetting_factor"),
             "Set the forgetting factor of \"rls\". None means the default.")
        .def(
            "state", [](block& b) { return static_cast<int>(b.state()); },
            "0 if idle, 1 during training, and 2 when decision-directed.");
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
