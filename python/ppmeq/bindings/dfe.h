// SPDX-License-Identifier: GPL-3.0-or-later
// The methods that the three decision-feedback equalizers have in common.
#pragma once

#include "antennas.h"

namespace gr::ppmeq::bindings
{

//! The decisions, or (decisions, soft output) with one row for each item of the second output.
template <class T, class Soft, class Block>
py::object decide(Block& block, const T* samples, size_t count, bool end, bool soft)
{
    std::vector<uint8_t> symbols;
    std::vector<Soft> values;
    gil_released([&] { block.equalize(samples, count, end, symbols, soft ? &values : nullptr); });
    if (!soft) {
        return to_array(symbols);
    }
    const size_t width = block.output_signature()->sizeof_stream_item(1) / sizeof(Soft);
    const py::object rows = to_array(values);
    return py::make_tuple(to_array(symbols), width > 1 ? rows.attr("reshape")(-1, width) : rows);
}

//! The class of a DFE with samples of type T, whose second output holds values of type Soft.
template <class T, class Soft, class Block>
block_class<Block> dfe_class(py::module& m, const char* name, const char* doc)
{
    return block_class<Block>(m, name, doc)
        .def("set_step_size", &Block::set_step_size, py::arg("step_size"),
             "Set the step size that is used during training or acquisition.")
        .def("set_tracking_step_size", &Block::set_tracking_step_size, py::arg("step_size"),
             "Set the step size that is used afterwards, as `tracking_step_size` does.")
        .def("set_adapt_after_training", &Block::set_adapt_after_training, py::arg("adapt"),
             "Start or stop adapting outside the training sequence.")
        .def(
            "set_training_sequence",
            [](Block& b, const py::object& symbols) {
                b.set_training_sequence(as_bytes(symbols, "training_sequence"));
            },
            py::arg("symbols"), "Train on these symbols from the next training tag on.")
        .def("mse", &Block::mse,
             "The mean squared error of the latest outputs, against the symbols fed back.")
        .def(
            "process",
            [](Block& b, const py::object& given, bool soft) {
                const auto samples = from_antenna_rows<T>(given, b);
                return decide<T, Soft>(b, samples.data(), samples.size(), false, soft);
            },
            py::arg("samples"), py::kw_only(), py::arg("soft") = false,
            R"(Equalize the next piece of a stream, without a scheduler.

Returns the symbols or, if `soft`, a pair of the symbols and the block's second output. Symbols
within the decision delay wait for more samples, or for `flush`.)")
        .def(
            "flush", [](Block& b, bool soft) { return decide<T, Soft>(b, nullptr, 0, true, soft); },
            py::kw_only(), py::arg("soft") = false,
            "End the stream given to `process`, and return its last symbols. The taps are kept.");
}

} // namespace gr::ppmeq::bindings
