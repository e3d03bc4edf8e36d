// SPDX-License-Identifier: GPL-3.0-or-later
#include "constellation_taps.h"

#include <gnuradio/ppmeq/subspace_estimator.h>

namespace gr::ppmeq::bindings
{
namespace
{

const char* const doc =
    R"(Estimates the channel blindly from a filterbank precoder's redundancy, for a block DFE.

The input must start at a block boundary. Each segment of it is held until its estimate is made, and
is then passed on with a `constellation_taps` tag. That tag sets the taps of a following
constellation_dfe_cb(estimator.taps()). The channel also leaves as a PDU on the `channel` port.

precoder: a constant P x M matrix, which sends M symbols in P samples; M < P <= 256.
channel_order: L, the number of channel taps minus one; from 1 to P - 1. If the precoder ends in L
    rows of zeros, an upper bound is enough.
constellation: a one-dimensional GNU Radio constellation, or its points: PAM, PSK or QAM.
num_blocks: blocks per segment; at least P if the precoder ends in L rows of zeros, and otherwise
    at least Q (P + 1) - L - 1.
window_blocks: Q, the number of blocks stacked in one window; 0 chooses the smallest that works.
pilot_period: symbols 0, pilot_period, 2 pilot_period ... of the stream are pilots. With 0 there are
    none, and the data must be coded differentially.
pilot: the constellation index of the pilots.)";

} // namespace

void bind_subspace(py::module& m)
{
    using block = subspace_estimator_cc;
    using result = subspace_estimate;

    py::class_<result>(m, "SubspaceEstimate", "The channel estimate from one segment.")
        .def_readonly("start", &result::start, "The index of the segment's first sample.")
        .def_property_readonly(
            "channel", [](const result& r) { return to_array(r.channel); },
            "One tap per sample, at the input's level.")
        .def_readonly("noise_variance", &result::noise_variance, "Per sample, I and Q together.")
        .def_property_readonly(
            "taps", [](const result& r) { return to_python<gr_complex>(r.taps); },
            "The unbiased MMSE-DFE for this channel and noise.");

    const auto make = [](const py::object& precoder, int order, const py::object& constellation,
                         int num_blocks, int window_blocks, int pilot_period, int pilot) {
        return block::make(
            as_code(precoder), order,
            {as_points(constellation), num_blocks, window_blocks, pilot_period, pilot});
    };

    block_class<block>(m, "subspace_estimator_cc", doc)
        .def(py::init(make), py::arg("precoder"), py::arg("channel_order"),
             py::arg("constellation") = py::make_tuple(-1, 1), py::kw_only(),
             py::arg("num_blocks") = subspace_options().num_blocks, py::arg("window_blocks") = 0,
             py::arg("pilot_period") = 0, py::arg("pilot") = 0)
        .def(
            "taps", [](block& b) { return to_python<gr_complex>(b.latest().taps); },
            "The latest taps for the DFE; zeros of the right sizes before the first estimate.")
        .def(
            "channel", [](block& b) { return to_array(b.latest().channel); },
            "The latest channel; zeros before the first estimate.")
        .def(
            "process",
            [](block& b, const py::object& given) {
                const auto samples = as_vector<gr_complex>(given, "samples");
                return gil_released(
                    [&] { return b.estimate(samples.data(), samples.size(), false); });
            },
            py::arg("samples"),
            "Take the next piece of a stream, without a scheduler. Returns a SubspaceEstimate for "
            "each segment that it completes.")
        .def(
            "flush", [](block& b) { return b.estimate(nullptr, 0, true); },
            py::call_guard<py::gil_scoped_release>(),
            "End the stream. If it has had no estimate yet, try to make one from the last "
            "samples.");
}

} // namespace gr::ppmeq::bindings
