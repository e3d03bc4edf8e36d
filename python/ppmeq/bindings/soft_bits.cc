// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/ppmeq/block_dfe.h>
#include <gnuradio/ppmeq/soft_bits.h>

namespace gr::ppmeq::bindings
{
namespace
{

const char* const doc =
    R"(Turns the block DFE's soft output into log-likelihood ratios of bits.

Input: one vector of M floats per symbol, from the second output of a `block_dfe` with the whitened
decision. Output: one float per bit, ln(P(1) / P(0)), most significant bit first and limited to
+-64. Positive means 1, as the decoders of gr-fec expect.

New taps come from `set_taps`, or in the form of `taps_to_pmt` on the "taps" port or in a tag.

order: M, a power of two from 2 to 256.
method: "exact" sums over all symbols that have each value of a bit. "max_log" takes the likeliest.
scale: a factor on the ratios. gr-fec's convolutional decoder clips at 2.7, so give it about 0.25.
taps: the DFE's taps. With them, the ratios allow for wrong decisions in the DFE's feedback. Without
    them, the ratios are overconfident after a wrong decision.
max_paths: the most alternatives to the DFE's past decisions that are weighed, 1 to 1024.
taps_tag: the key of tags that carry new taps.)";

std::optional<dfe_taps> optional_taps(const py::object& taps)
{
    if (taps.is_none()) {
        return std::nullopt;
    }
    const py::object to_pmt = py::module::import("gnuradio.ppmeq._native").attr("taps_to_pmt");
    return taps_from_pmt(to_pmt(taps).cast<pmt::pmt_t>());
}

array<float> convert(soft_bits_ff& block, const py::object& given)
{
    const py::ssize_t order = block.input_signature()->sizeof_stream_item(0) / sizeof(float);
    const py::array rows = py::array::ensure(given);
    if (!rows || rows.ndim() != 2 || rows.shape(1) != order) {
        throw py::value_error("metrics must have a row of " + std::to_string(order) +
                              " values for each symbol");
    }
    const auto metrics = as_vector<float>(rows.attr("ravel")(), "metrics");
    const py::ssize_t count = rows.shape(0);
    array<float> ratios(count * block.interpolation());
    float* const out = ratios.mutable_data();
    gil_released([&] { block.convert(metrics.data(), count, out); });
    return ratios;
}

} // namespace

void bind_soft_bits(py::module& m)
{
    using text = const std::string&;
    const soft_bits_options defaults;
    const auto make = [](int order, text method, float scale, const py::object& taps, int max_paths,
                         text taps_tag) {
        return soft_bits_ff::make({order, method, scale, optional_taps(taps), max_paths, taps_tag});
    };
    block_class<soft_bits_ff, gr::sync_interpolator, gr::sync_block>(m, "soft_bits_ff", doc)
        .def(py::init(make), py::arg("order"), py::kw_only(), py::arg("method") = defaults.method,
             py::arg("scale") = defaults.scale, py::arg("taps") = py::none(),
             py::arg("max_paths") = defaults.max_paths, py::arg("taps_tag") = defaults.taps_tag)
        .def("set_scale", &soft_bits_ff::set_scale, py::arg("scale"),
             "Set the factor on the ratios.")
        .def(
            "set_taps",
            [](soft_bits_ff& b, const py::object& taps) { b.set_taps(optional_taps(taps)); },
            py::arg("taps"), "Use these taps of the DFE. With None, its decisions count as right.")
        .def("process", &convert, py::arg("metrics"),
             "Return the ratios for one row of metrics per symbol, without a scheduler.")
        .def("reset", &soft_bits_ff::reset, "Start another stream for `process`.");
}

} // namespace gr::ppmeq::bindings
