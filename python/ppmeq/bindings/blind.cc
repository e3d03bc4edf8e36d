// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/ppmeq/blind_adapter.h>
#include <gnuradio/ppmeq/ppm_blind_receiver.h>

namespace gr::ppmeq::bindings
{
namespace
{

const char* const adapter_doc =
    R"(A chip-rate equalizer for PPM that needs no training: samples in, real chips out.

It makes its output as skewed as it can. The output has zero mean, unit power and positive pulses,
at an unknown delay of up to `num_taps` chips. 2-PPM has no skewness, and cannot be equalized so.

num_taps: in chips, up to 128.
sps: samples a chip, 1 to 4.
algorithm: "whitened", or "gradient" for Klein and Huang's equation 10.
window: chips between updates; by default 4000, or 128 for the gradient.
step_size: of the gradient, for an input of unit power.)";

const char* const receiver_doc =
    R"(Locks to unframed PPM with no training: samples in, symbols out while it is locked.

The first symbol of each lock has a `lock` tag, whose value is the sample at which it starts. The
"lock" port gives a dictionary at each lock and each loss of it. The data must look random.

order: the chips in a symbol, 3 to 32.
sps: samples a chip, 1 to 16. The clock is tracked if it is 2 or more.
num_taps: of the blind filter, in chips, up to 128.
delay_spread: the longest channel, in chips, up to 64.
max_carrier_offset: in cycles a sample.
step_size: of the decision-directed NLMS that follows lock.)";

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
             "Set the gradient's step.")
        .def("skewness", &block::skewness, "Of the output, over the last 4000 chips or so.")
        .def(
            "taps", [](block& b) { return to_array(b.taps()); },
            "Newest sample first: the output is Re(sum conj(taps[k]) (y[n - k] - mean)).")
        .def(
            "equalize",
            [](block& b, const py::object& given) {
                const auto samples = as_vector<T>(given, "samples");
                if (samples.size() % b.decimation() != 0) {
                    throw py::value_error("samples must be a whole number of chips");
                }
                array<float> chips(samples.size() / b.decimation());
                float* out = chips.mutable_data();
                const size_t count = chips.size();
                {
                    const py::gil_scoped_release release;
                    b.equalize(samples.data(), count, out);
                }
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
                         double max_carrier_offset, float step_size) {
                 return block::make(
                     {order, sps, num_taps, delay_spread, max_carrier_offset, step_size});
             }),
             py::arg("order"), py::arg("sps") = defaults.sps, py::kw_only(),
             py::arg("num_taps") = defaults.num_taps,
             py::arg("delay_spread") = defaults.delay_spread,
             py::arg("max_carrier_offset") = defaults.max_carrier_offset,
             py::arg("step_size") = defaults.step_size)
        .def("set_step_size", &block::set_step_size, py::arg("step_size"),
             "Set the step of the NLMS; 0 holds the taps.")
        .def("locked", &block::locked, "Whether it is locked now.")
        .def(
            "demodulate",
            [](block& b, const py::object& given) {
                const auto samples = as_vector<T>(given, "samples");
                const py::gil_scoped_release release;
                return b.demodulate(samples.data(), samples.size());
            },
            py::arg("samples"), "The BlindSegments that the next piece of a stream completes.")
        .def("flush", &block::flush, "End the stream given to demodulate(); its last segments.");
}

} // namespace

void bind_blind(py::module& m)
{
    py::class_<blind_segment>(
        m, "BlindSegment",
        "A run of symbols from a blind receiver or, with none, the news of a lost lock.")
        .def_property_readonly("symbols",
                               [](const blind_segment& s) { return to_array(s.symbols); })
        .def_readonly("starts_lock", &blind_segment::starts_lock)
        .def_readonly("start", &blind_segment::start,
                      "The sample at which the first symbol starts, by the strongest path.")
        .def_readonly("end", &blind_segment::end, "The same for the symbol after the last.")
        .def_readonly("snr_db", &blind_segment::snr_db, "Es/N0.")
        .def_readonly("carrier_offset", &blind_segment::carrier_offset, "In cycles a sample.")
        .def_readonly("clock_offset_ppm", &blind_segment::clock_offset_ppm)
        .def_readonly("mse", &blind_segment::mse);

    bind_adapter<float>(m, "blind_adapter_ff");
    bind_adapter<gr_complex>(m, "blind_adapter_cf");
    bind_receiver<float>(m, "ppm_blind_receiver_fb");
    bind_receiver<gr_complex>(m, "ppm_blind_receiver_cb");
}

} // namespace gr::ppmeq::bindings
