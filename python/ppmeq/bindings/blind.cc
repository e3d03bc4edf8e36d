// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/ppmeq/blind_adapter.h>
#include <gnuradio/ppmeq/ppm_blind_receiver.h>

namespace gr::ppmeq::bindings
{
namespace
{

const char* const adapter_doc =
    R"(A linear equalizer for pulse-position modulation (PPM) that needs no training.

Input: samples. Output: one float per chip, with zero mean, unit power and positive pulses, at an
unknown delay of up to `num_taps` chips.

PPM is mostly silent, so its chips have a skewed distribution, which multipath makes more symmetric.
The filter f adapts to maximise the skewness of its output z (Klein and Huang, "A Cold Startup
Strategy for Blind Adaptive M-PPM Equalization"). 2-PPM has no skewness, and cannot be equalized in
this way.

num_taps: the length of the filter in chips, up to 128.
sps: samples per chip, 1 to 4.
algorithm: "whitened" sets f to R^-1 E[z^2 y] once per window, where y is the input and R its
    covariance. "gradient" climbs the gradient of the skewness with taps of unit norm (Klein and
    Huang, eq. 10), and is slower.
window: the number of chips between updates; by default 4000, or 128 for "gradient".
step_size: the step of "gradient". The input is scaled to unit power, so it suits any level.)";

const char* const receiver_doc =
    R"(A receiver for unframed pulse-position modulation (PPM) that locks without training.

Input: samples, whose data must look random. Output: one byte per symbol, while it is locked.

The first symbol of each lock carries a `lock` tag, whose value is the index of the sample at which
that symbol starts. The "lock" port gives a dictionary whenever lock is gained or lost. A gap
or a slip ends the lock. Symbols that it may have spoilt are not output; the dictionary has them as
`doubtful`. A strong burst is decoded from its first symbol.

order: M, the number of chips per symbol, 3 to 32.
sps: samples per chip, 1 to 16. With 2 or more, the receiver also tracks the sample clock.
num_taps: the length of the blind filter in chips, up to 128.
delay_spread: the length of the longest channel in chips, up to 64.
max_carrier_offset: the largest carrier offset to search for, in cycles per sample.
step_size: the step of the normalized LMS that adapts to the decisions after lock.
keep_metrics: whether the segments of `process` keep `channel`, `metrics` and `levels`.)";

template <class T>
void bind_adapter(py::module& m, const char* name)
{
    using block = blind_adapter<T>;
    const blind_adapter_options defaults;
    block_class<block, gr::sync_decimator, gr::sync_block>(m, name, adapter_doc)
        .def(py::init([](int num_taps, int sps, const std::string& algorithm,
                         std::optional<int> window, float step_size) {
                 return block::make({num_taps, sps, algorithm, window, step_size});
             }),
             py::arg("num_taps") = defaults.num_taps, py::arg("sps") = defaults.sps, py::kw_only(),
             py::arg("algorithm") = defaults.algorithm, py::arg("window") = py::none(),
             py::arg("step_size") = defaults.step_size)
        .def("set_step_size", &block::set_step_size, py::arg("step_size"),
             "Set the step of the \"gradient\" algorithm.")
        .def("skewness", &block::skewness, "The skewness of about the last 4000 output chips.")
        .def(
            "taps", [](block& b) { return to_array(b.taps()); },
            "The taps, newest sample first: z[n] = Re(sum conj(taps[k]) (y[n - k] - mean)).")
        .def(
            "process",
            [](block& b, const py::object& given) {
                const auto samples = as_vector<T>(given, "samples");
                if (samples.size() % b.decimation() != 0) {
                    throw py::value_error("samples must be a whole number of chips");
                }
                array<float> chips(samples.size() / b.decimation());
                float* out = chips.mutable_data();
                const size_t count = chips.size();
                gil_released([&] { b.equalize(samples.data(), count, out); });
                return chips;
            },
            py::arg("samples"), "Equalize the next whole chips of a stream, without a scheduler.");
}

template <class T>
void bind_receiver(py::module& m, const char* name)
{
    using block = ppm_blind_receiver<T>;
    const blind_receiver_options defaults;
    block_class<block>(m, name, receiver_doc)
        .def(py::init([](int order, int sps, int num_taps, int delay_spread,
                         double max_carrier_offset, float step_size, bool keep_metrics) {
                 return block::make({order, sps, num_taps, delay_spread, max_carrier_offset,
                                     step_size, keep_metrics});
             }),
             py::arg("order"), py::arg("sps") = defaults.sps, py::kw_only(),
             py::arg("num_taps") = defaults.num_taps,
             py::arg("delay_spread") = defaults.delay_spread,
             py::arg("max_carrier_offset") = defaults.max_carrier_offset,
             py::arg("step_size") = defaults.step_size,
             py::arg("keep_metrics") = defaults.keep_metrics)
        .def("set_step_size", &block::set_step_size, py::arg("step_size"),
             "Set the step that is used after lock. With 0 the taps stay as they are.")
        .def("locked", &block::locked, "Whether the receiver is locked now.")
        .def("missed_bursts", &block::missed_bursts,
             "How many bursts of signal, between gaps, it has failed to lock to.")
        .def("process", &demodulate<T, block>, py::arg("samples"),
             "Receive the next piece of a stream, without a scheduler. Returns `BlindSegment`s.")
        .def("flush", &block::flush,
             "End the stream given to `process`, and return its last segments.");
}

} // namespace

void bind_blind(py::module& m)
{
    py::class_<blind_segment>(
        m, "BlindSegment",
        "A run of symbols from a blind receiver. One without symbols reports a loss of lock.")
        .def_property_readonly(
            "symbols", [](const blind_segment& s) { return to_array(s.symbols); }, "The decisions.")
        .def_readonly("starts_lock", &blind_segment::starts_lock, "Whether a new lock starts here.")
        .def_readonly("start", &blind_segment::start,
                      "The sample at which the first symbol starts, by the strongest path.")
        .def_readonly("end", &blind_segment::end, "The sample at which the next run would start.")
        .def_readonly("snr_db", &blind_segment::snr_db, "Es/N0 in dB.")
        .def_readonly("carrier_offset", &blind_segment::carrier_offset, "In cycles per sample.")
        .def_readonly("clock_offset_ppm", &blind_segment::clock_offset_ppm, "In parts per million.")
        .def_readonly("mse", &blind_segment::mse, "The equalizer's mean squared error.")
        .def_readonly("gap", &blind_segment::gap,
                      "Whether lock was lost because the signal stopped.")
        .def_property_readonly(
            "doubtful", [](const blind_segment& s) { return to_array(s.doubtful); },
            "With a loss of lock: the decisions from `start` on, which may be wrong.")
        .def_property_readonly(
            "channel", [](const blind_segment& s) { return to_array(s.channel); },
            "With `keep_metrics`: the response to one pulse, at 2 samples per chip, or at 1.")
        .def_property_readonly(
            "metrics", [](const blind_segment& s) { return to_array(s.metrics); },
            "With `keep_metrics`: M log-likelihoods per symbol.")
        .def_property_readonly(
            "levels", [](const blind_segment& s) { return to_array(s.levels); },
            "With `keep_metrics`: the M chips per symbol that a plain slicer compares.");

    bind_adapter<float>(m, "blind_adapter_ff");
    bind_adapter<gr_complex>(m, "blind_adapter_cf");
    bind_receiver<float>(m, "ppm_blind_receiver_fb");
    bind_receiver<gr_complex>(m, "ppm_blind_receiver_cb");
}

} // namespace gr::ppmeq::bindings
